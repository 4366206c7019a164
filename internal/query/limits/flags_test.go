package limits

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestFlags(t *testing.T) {
	for args, want := range map[string]string{
		"": "10s 1000000 134217728 <nil>",
		"--query-timeout=1m --query-max-rows=5 --query-max-memory=2Gi": "1m0s 5 2147483648 <nil>",
		"--query-timeout=0":      "--query-timeout must be above 0",
		"--query-max-rows=-1":    "--query-max-rows must be at least 1",
		"--query-max-memory=512": "give it a unit",
	} {
		var f Flags
		set := pflag.NewFlagSet("", pflag.ContinueOnError)
		f.AddTo(set)
		if err := set.Parse(strings.Fields(args)); err != nil {
			t.Fatal(err)
		}
		o := f.Options()
		if got := fmt.Sprint(o.Timeout, o.MaxRows, o.MaxMemory, f.Check()); !strings.Contains(got, want) {
			t.Errorf("%q gives %s, want %s", args, got, want)
		}
	}
}
