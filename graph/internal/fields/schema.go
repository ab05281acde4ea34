// Package fields says what each field of the schema is, needs and costs, in one row. The planner,
// the loading and the writer all go by that row. It does not know how calls are batched.
package fields

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"teamgraph/graph/internal/fanout"
	"teamgraph/graph/internal/model"
	"teamgraph/graph/internal/plan"
	"teamgraph/graph/internal/writer"
)

// Schema holds the rows of all object types.
type Schema struct {
	Rows  plan.Rows
	types map[string]anyType
}

// registry is a Schema while its rows are declared. It stays out of
// Schema, so that other packages do not compile its generic types again.
type registry struct {
	*Schema
	appURL string

	// These are the types that several others lead to.
	team       *objectType[team]
	user       *objectType[user]
	link       *objectType[link]
	schedule   *objectType[schedule]
	pageInfo   *objectType[pageInfo]
	membership *objectType[membership]
	memberEdge *objectType[edge[membership]]
	teams      *objectType[*model.TeamConnection]
	users      *objectType[*model.UserConnection]
}

// anyType is an objectType of any T.
type anyType interface {
	declarations() ([]declaration, error)
	loadRoots(ctx context.Context, r *Request, sel *plan.Selection, values []any, placed []writer.Object)
}

// declare adds an object type.
func declare[T any](s *registry, name string, rows ...row[T]) *objectType[T] {
	t, record := &objectType[T]{name: name, rows: rows}, reflect.TypeFor[T]()
	if record.Kind() == reflect.Pointer {
		record = record.Elem()
	}
	if flaws, ok := record.FieldByName("Flaws"); ok {
		t.flaws = flaws.Index
	}
	s.types[name] = t
	return t
}

// New returns the rows, whose url fields lead to appURL.
// Its error names each field of the schema that has no row, or the wrong one.
func New(schema *ast.Schema, appURL string) (*Schema, error) {
	s := &registry{Schema: &Schema{Rows: plan.Rows{}, types: map[string]anyType{}}, appURL: appURL}
	// Teams and users lead back to themselves, so they are declared before their rows.
	s.team, s.user = declareTeam(s), declareUser(s)
	s.pageInfo, s.link, s.membership = declarePageInfo(s), declareLink(s), declareMembership(s)
	s.memberEdge, s.schedule = declareMemberEdge(s), declareSchedule(s)
	s.teams, s.users = connection(s, "Team", s.team, itself), connection(s, "User", s.user, itself)
	s.team.rows, s.user.rows = teamRows(s), userRows(s)
	declarePayloads(s)
	declareCaller(s)
	declare(s, "_Service", attribute("sdl", func(service model.Service) *string { return service.SDL }))
	return s.Schema, s.bind(schema)
}

func (s *Schema) bind(schema *ast.Schema) error {
	var errs []error
	for name, t := range s.types {
		declared, err := t.declarations()
		errs = append(errs, err)
		for _, d := range declared {
			var f *ast.FieldDefinition
			if def := schema.Types[name]; def != nil {
				f = def.Fields.ForName(d.name)
			}
			if f == nil {
				errs = append(errs, fmt.Errorf("%s.%s has a row, but is not in the schema", name, d.name))
			} else if want := shapeOf(schema, f.Type); want != d.gives {
				errs = append(errs, fmt.Errorf("%s.%s is %s in the schema, but its row gives %s", name, d.name, f.Type, d.gives))
			}
			s.Rows[[2]string{name, d.name}] = &d.Row
		}
	}
	for name, def := range schema.Types {
		for _, f := range def.Fields {
			resolved := def.Kind != ast.Object || def.BuiltIn || def == schema.Query || def == schema.Mutation
			if !resolved && s.Rows[[2]string{name, f.Name}] == nil {
				errs = append(errs, fmt.Errorf("%s.%s is in the schema, but has no row in package fields", name, f.Name))
			}
		}
	}
	return errors.Join(errs...)
}

// shapeOf spells a type as a row does.
func shapeOf(schema *ast.Schema, t *ast.Type) string {
	switch {
	case t.Elem != nil:
		return "[" + shapeOf(schema, t.Elem) + "]"
	case t.NamedType == "ID" || schema.Types[t.NamedType].Kind == ast.Enum:
		return "String"
	}
	return t.NamedType
}

// declarations takes the part that each row needs from the tag of the record's field that it reads.
func (t *objectType[T]) declarations() (list []declaration, err error) {
	for i, r := range t.rows {
		tagged := true
		r.Index = i
		if t.partial != nil && r.reads != "" {
			r.Needs, tagged = t.partOf(r.reads)
		}
		list = append(list, r.declaration)
		if !tagged {
			err = errors.Join(err, fmt.Errorf("%s.%s reads the record's field %s, which is not there or has no part tag", t.name, r.name, strings.ToUpper(r.reads[:1])+r.reads[1:]))
		}
	}
	return list, err
}

// Load loads all that a root field selects of what its resolver returned: an object, or a list of them.
func (s *Schema) Load(ctx context.Context, r *Request, f *plan.Field, value any) (*writer.Cells, error) {
	values := []any{value}
	if list := reflect.ValueOf(value); f.Type.Elem != nil {
		values = make([]any, list.Len())
		for i := range values {
			values[i] = list.Index(i).Interface()
		}
	}
	for i, value := range values {
		if value != nil && reflect.ValueOf(value).IsZero() {
			values[i] = nil // a nil pointer
		}
	}
	placed := make([]writer.Object, len(values))
	fanout.Each(len(f.Variants), func(i int) { s.types[f.Variants[i].Type].loadRoots(ctx, r, f.Variants[i], values, placed) })
	for i, value := range values {
		if value != nil && placed[i].Table == nil {
			return nil, fmt.Errorf("the rows of %s do not take the %T that %s gave", f.Type.Name(), value, f.Name)
		}
	}
	return &writer.Cells{Spans: []writer.Span{{To: len(placed)}}, Objects: placed}, nil
}
