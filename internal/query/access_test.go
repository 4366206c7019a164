package query_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
)

func describe(need query.Access) string {
	return strings.TrimSuffix(fmt.Sprintf("%s %s/%s", need.Verb, need.Space, need.Subresource), "/")
}

func TestNeeds(t *testing.T) {
	engine := query.New(newShop(t), query.Options{})
	for text, want := range map[string]string{
		`YIELD 1; UNWIND [1] AS n RETURN n`:                                      "",
		`GO FROM "web" OVER calls`:                                               "get shop/data",
		`RETURN size((:team)-->())`:                                              "get shop/data",
		`SHOW TAGS; DESCRIBE EDGE calls`:                                         "get shop/data",
		`YIELD "x" AS id | DELETE VERTEX $-.id`:                                  "update shop/data",
		`LOOKUP ON audited YIELD "x" AS id | (DELETE VERTEX $-.id)`:              "get shop/data, update shop/data",
		`YIELD 1 UNION DELETE VERTEX "x"`:                                        "update shop/data",
		`$a = UPSERT EDGE ON calls "x"->"y" SET rate = 1`:                        "update shop/data",
		`UPSERT EDGE ON calls "x"->"y" SET rate = 1 YIELD rate`:                  "update shop/data, get shop/data",
		`UPSERT EDGE ON calls "x"->"y" SET rate = 1 WHEN rate > 5`:               "update shop/data, get shop/data",
		`UPSERT VERTEX ON service "web" SET tier = $^.service.name`:              "update shop/data, get shop/data",
		`CREATE TAG t(); ALTER TAG t ADD (a int); REBUILD TAG INDEX; DROP TAG t`: "update shop/schema",
		`USE other`: "get other/data",
		`USE other; DELETE VERTEX 1; USE shop; SHOW EDGES`: "update other/data, get shop/data",
		`CREATE SPACE a AS b`:                              "create a, get b/data",
		`DROP SPACE a; CLEAR SPACE b`:                      "delete a, delete b",
		`SHOW SPACES; SHOW CREATE SPACE a`:                 "list , get a",
	} {
		var got []string
		req := request(text)
		req.Authorize = func(_ context.Context, need query.Access) error {
			got = append(got, describe(need))
			return nil
		}
		// Some then fail for other reasons; the needs come first.
		if _, err := engine.Execute(t.Context(), req); strings.Join(got, ", ") != want {
			t.Errorf("%s\nneeds %q, want %q (error: %v)", text, got, want, err)
		}
	}
}

func TestRefusalComesBeforeAnythingRunsOrIsRevealed(t *testing.T) {
	engine := query.New(newShop(t), query.Options{})
	for _, text := range []string{
		`DELETE VERTEX "web"; USE secret`,
		`DELETE VERTEX "web"; USE nowhere; GO FROM 1 OVER nothing`,
		`DELETE VERTEX "web"; DESCRIBE SPACE nowhere`,
	} {
		req := request(text)
		req.Authorize = func(_ context.Context, need query.Access) error {
			if need.Space != shop.Name {
				return errors.New("not yours")
			}
			return nil
		}
		_, err := engine.Execute(t.Context(), req)
		wantError(t, err, diag.Forbidden, "not yours")
		wantRows(t, engine, `FETCH PROP ON service "web" YIELD service.tier`, "[[1]]")
	}
}

func TestAuthorizerKeepsItsOwnReason(t *testing.T) {
	req := request(`SHOW TAGS`)
	req.Authorize = func(context.Context, query.Access) error {
		return diag.Errorf(diag.Unavailable, diag.Pos{}, "the API server is away")
	}
	_, err := query.New(newStore(t), query.Options{}).Execute(t.Context(), req)
	wantError(t, err, diag.Unavailable, "away")
}
