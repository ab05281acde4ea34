package upstream

import (
	"reflect"
	"slices"
	"strings"

	"teamgraph/upstream/internal/jsonapi"
)

// A record is a struct such as Team. Each of its attributes is one tagged line: `dd` gives Datadog's
// name for it and, in a Team or a User, `part` names the part that it belongs to. Decoding, merging
// and the fields[team] parameter all follow from the tags.

// Parts is a set of the groups of fields that a record can have. Datadog sends
// partial records, so a nil field means "no value" only if its part is there.
type Parts uint16

// The parts of a Team, and of a User. Attributes share a part if the same answers carry them.
//
// A new part goes at the end, as the others' values are promised, and into partNamed. Add a team's to TeamPlain if a read
// of one team brings it, and to TeamNamed if a list that names its fields does. Add a user's to wholeUser.
const (
	TeamName        Parts = 1 << iota // in every answer that has more than the id
	TeamCounts                        // in every read of teams, and on a page of the hierarchy
	TeamDetails                       // in every read of teams
	TeamBadge                         // in a list that names its fields, and on a page of the hierarchy
	TeamModules                       // only in a list that names its fields
	TeamManaged                       // in every answer but a list that names its fields
	TeamLinks                         // in a list that includes them, or by a call of their own
	TeamPermissions                   // only in a list that includes them

	UserContact // in every read of users, and with a membership
	UserProfile // in every read of users
	UserStatus  // in every read of users, and with some memberships
	UserLogin   // in every read of users but CurrentUser
	UserName    // wherever UserContact is, and with those who are on call
)

func partNamed(name string) Parts {
	switch name {
	case "":
		return 0
	case "TeamName":
		return TeamName
	case "TeamCounts":
		return TeamCounts
	case "TeamDetails":
		return TeamDetails
	case "TeamBadge":
		return TeamBadge
	case "TeamModules":
		return TeamModules
	case "TeamManaged":
		return TeamManaged
	case "TeamLinks":
		return TeamLinks
	case "TeamPermissions":
		return TeamPermissions
	case "UserContact":
		return UserContact
	case "UserProfile":
		return UserProfile
	case "UserStatus":
		return UserStatus
	case "UserLogin":
		return UserLogin
	case "UserName":
		return UserName
	}
	panic("upstream: a tag names the unknown part " + name)
}

func partOf(field reflect.StructField) Parts { return partNamed(field.Tag.Get("part")) }

// PartOf returns the part of a Team or a User that holds the field of that name, in any case.
// It returns false if the record has no such field, or the field has no part and is not the ID.
func PartOf[T Team | User](field string) (Parts, bool) {
	found, _ := reflect.TypeFor[T]().FieldByNameFunc(func(name string) bool { return strings.EqualFold(name, field) })
	return partOf(found), partOf(found) != 0 || found.Name == "ID"
}

// Flaws lists the fields of a record for which Datadog sent a value that does not fit, such as a
// number of more than 32 bits. They are left empty. It is text, so that records stay comparable.
type Flaws string

// Of returns an error if the field of that name, in any case, is among the flaws.
func (f Flaws) Of(field string) error {
	if f == "" || !slices.Contains(strings.Fields(string(f)), strings.ToLower(field)) {
		return nil
	}
	return &Error{
		Kind:    Unavailable,
		message: "Datadog's value for " + field + " does not fit the field's type, so it cannot be shown",
	}
}

func (f Flaws) with(field string) Flaws { return f + " " + Flaws(strings.ToLower(field)) }

// codec decodes the attributes of records of one type. It is made once for each answer.
type codec[T any] struct {
	attributes jsonapi.Attributes
	parts      []Parts
}

func newCodec[T any]() codec[T] {
	c := codec[T]{attributes: jsonapi.AttributesOf[T]()}
	for _, a := range c.attributes {
		c.parts = append(c.parts, partOf(a.StructField))
	}
	return c
}

// decode returns the parts of which every attribute came.
func (c codec[T]) decode(r *jsonapi.Resource, record *T, flaws *Flaws) (Parts, error) {
	came, odd, err := c.attributes.Decode(r, record)
	var all, lacking Parts
	for i := range c.attributes {
		all |= c.parts[i]
		if !came.Has(i) && !c.attributes[i].Omitted {
			lacking |= c.parts[i]
		}
		if odd.Has(i) {
			*flaws = flaws.with(c.attributes[i].Name)
		}
	}
	return all &^ lacking, err
}

// copyParts copies the fields of some parts, and returns the flaws among them.
func copyParts[T any](to, from *T, parts Parts, flaws Flaws) (copied Flaws) {
	target, source := reflect.ValueOf(to).Elem(), reflect.ValueOf(from).Elem()
	for field := range target.Type().Fields() {
		if partOf(field)&parts != 0 {
			target.Field(field.Index[0]).Set(source.Field(field.Index[0]))
			if flaws.Of(field.Name) != nil {
				copied = copied.with(field.Name)
			}
		}
	}
	return copied
}
