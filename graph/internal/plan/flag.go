package plan

// Flag returns the Boolean argument of that name, or false if it is null.
func (f *Field) Flag(name string) bool {
	flag, _ := f.arguments[name].(bool)
	return flag
}
