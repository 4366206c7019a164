// Package catalog generates a service catalogue for benchmarks and tests, with the questions that
// people ask of one and their answers.
//
// Each service depends on about five older ones, and prefers the very oldest, as real services do
// with their databases and their DNS. So the paths are countless while the answers are small. A few
// short cycles lie among the newest services.
package catalog

import (
	"context"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/asterism-graph/asterism/graphstore"
)

const (
	dependenciesEach = 5
	servicesPerTeam  = 20
	cycles           = 3
	cycleLength      = 3
	// MinServices leaves room for the cycles and for the services that the questions name.
	MinServices = 50
	// NoOwner is the Owner of about one service in a hundred.
	NoOwner = -1
)

// Catalog is the tags service(tier int8) and team(), and the edge types depends_on(critical bool)
// and owns(). Services and teams are numbered from 0, the oldest first.
type Catalog struct {
	Services     []Service
	Teams        int
	Dependencies []Dependency
}

// Service is of tier 1, 2 or 3. One in twenty is of tier 1.
type Service struct{ Tier, Owner int }

// Dependency says that service From needs service To. No two have the same ends.
type Dependency struct {
	From, To int
	Critical bool
}

// ServiceVID returns the VID of a service.
func ServiceVID(service int) string { return fmt.Sprint("svc-", service) }

// TeamVID returns the VID of a team.
func TeamVID(team int) string { return fmt.Sprint("team-", team) }

// New returns a catalogue of at least MinServices, the same for the same arguments.
func New(services int, seed uint64) *Catalog {
	services = max(services, MinServices)
	random := rand.New(rand.NewPCG(seed, uint64(services)))
	c := &Catalog{Services: make([]Service, services), Teams: services / servicesPerTeam}
	for from := range services {
		service := Service{Tier: 2 + random.IntN(2), Owner: random.IntN(c.Teams)}
		if random.IntN(20) == 0 {
			service.Tier = 1
		}
		if random.IntN(100) == 0 {
			service.Owner = NoOwner
		}
		c.Services[from] = service

		var needs []int
		if behind := services - 1 - from; behind < cycles*cycleLength {
			needs = append(needs, services-1-(behind/cycleLength*cycleLength+(behind+1)%cycleLength))
		}
		for range min(from, dependenciesEach) {
			age := random.Float64()
			if to := int(float64(from) * age * age); !slices.Contains(needs, to) {
				needs = append(needs, to)
			}
		}
		for _, to := range needs {
			c.Dependencies = append(c.Dependencies, Dependency{from, to, random.IntN(10) < 6})
		}
	}
	return c
}

// Edges counts the edges of both types.
func (c *Catalog) Edges() int {
	edges := len(c.Dependencies)
	for _, service := range c.Services {
		if service.Owner != NoOwner {
			edges++
		}
	}
	return edges
}

// Inserts returns a write for each record.
func (c *Catalog) Inserts() iter.Seq[graphstore.Insert] {
	type values = map[string]graphstore.Value
	service := func(n int) graphstore.Value { return graphstore.String(ServiceVID(n)) }
	team := func(n int) graphstore.Value { return graphstore.String(TeamVID(n)) }
	return func(yield func(graphstore.Insert) bool) {
		put := func(key graphstore.Key, v values) bool { return yield(graphstore.Insert{Key: key, Values: v}) }
		for n := range c.Teams {
			if !put(graphstore.VertexKey("team", team(n)), nil) {
				return
			}
		}
		for n, s := range c.Services {
			if !put(graphstore.VertexKey("service", service(n)), values{"tier": graphstore.Int(s.Tier)}) ||
				s.Owner != NoOwner && !put(graphstore.EdgeKey("owns", team(s.Owner), service(n), 0), nil) {
				return
			}
		}
		for _, d := range c.Dependencies {
			if !put(graphstore.EdgeKey("depends_on", service(d.From), service(d.To), 0), values{"critical": graphstore.Bool(d.Critical)}) {
				return
			}
		}
	}
}

// Load creates a space, and fills it with the catalogue.
func (c *Catalog) Load(ctx context.Context, store *graphstore.Store, space graphstore.SpaceRef) error {
	_, err := store.CreateSpace(ctx, space, graphstore.SpaceDefinition{VIDType: graphstore.FixedString(32)},
		graphstore.SchemaDefinition{Kind: graphstore.Tag, Name: "service", Properties: []graphstore.Property{{Name: "tier", Type: graphstore.TypeInt8}}},
		graphstore.SchemaDefinition{Kind: graphstore.Tag, Name: "team"},
		graphstore.SchemaDefinition{Kind: graphstore.EdgeType, Name: "depends_on", Properties: []graphstore.Property{{Name: "critical", Type: graphstore.TypeBool}}},
		graphstore.SchemaDefinition{Kind: graphstore.EdgeType, Name: "owns"})
	if err != nil {
		return err
	}
	const batchSize = 1000
	writers, ctx := errgroup.WithContext(ctx)
	writers.SetLimit(4)
	write := func(ops []graphstore.Op) {
		writers.Go(func() error {
			_, err := store.Write(ctx, space, ops...)
			return err
		})
	}
	var batch []graphstore.Op
	for insert := range c.Inserts() {
		if len(batch) == batchSize {
			write(batch)
			batch = nil
		}
		batch = append(batch, insert)
	}
	write(batch)
	return writers.Wait()
}
