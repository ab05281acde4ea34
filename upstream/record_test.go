package upstream

import (
	"reflect"
	"testing"
)

func TestSomeCallBringsEveryPart(t *testing.T) {
	for record, brought := range map[reflect.Type]Parts{
		reflect.TypeFor[Team](): TeamPlain | TeamNamed | TeamIncludes,
		reflect.TypeFor[User](): wholeUser,
	} {
		for field := range record.Fields() {
			if partOf(field)&^brought != 0 {
				t.Errorf("no call brings the part %s of %s.%s; add it to TeamPlain, TeamNamed or wholeUser", field.Tag.Get("part"), record.Name(), field.Name)
			}
		}
	}
}
