package main

import (
	"fmt"
	"go/format"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// publicNames maps each of the module's types to the name by which the packages export it.
func publicNames(module string, packages []*types.Package) map[*types.Named]*types.TypeName {
	names := map[*types.Named]*types.TypeName{}
	for _, pkg := range packages {
		for _, name := range pkg.Scope().Names() {
			if object, ok := pkg.Scope().Lookup(name).(*types.TypeName); ok && object.Exported() {
				if named := ownType(module, object); named != nil && (names[named] == nil || !object.IsAlias()) {
					names[named] = object
				}
			}
		}
	}
	return names
}

// ownType returns the defined type that a name stands for, or nil if the module does not define it.
func ownType(module string, object types.Object) *types.Named {
	named, ok := types.Unalias(object.Type()).(*types.Named)
	if !ok || named.Obj().Pkg() == nil || !strings.HasPrefix(named.Obj().Pkg().Path(), module+"/") {
		return nil
	}
	if alias, ok := object.Type().(*types.Alias); ok && alias.TypeParams().Len() != named.TypeArgs().Len() {
		return nil // an alias of one instance
	}
	return named.Origin()
}

// printer writes one package.
type printer struct {
	module  string
	pkg     *types.Package
	public  map[*types.Named]*types.TypeName
	imports map[string]bool
	// hidden are the types that the API reaches but does not name.
	hidden []*types.Named
	lines  []string
}

func (p *printer) add(layout string, args ...any) {
	p.lines = append(p.lines, fmt.Sprintf(layout, args...))
}

func (p *printer) source() ([]byte, error) {
	for _, name := range p.pkg.Scope().Names() {
		if object := p.pkg.Scope().Lookup(name); object.Exported() {
			p.declare(object)
		}
	}
	for i := 0; i < len(p.hidden); i++ { // the list grows meanwhile
		p.define(hiddenName(p.hidden[i]), p.hidden[i])
	}
	head := "package " + p.pkg.Name() + "\n"
	for _, path := range slices.Sorted(maps.Keys(p.imports)) {
		head += fmt.Sprintf("import %q\n", path)
	}
	return format.Source([]byte(head + strings.Join(p.lines, "\n") + "\n"))
}

func (p *printer) declare(object types.Object) {
	name := object.Name()
	switch object := object.(type) {
	case *types.Const:
		kind := p.text(object.Type())
		if strings.HasPrefix(kind, "untyped ") {
			kind = ""
		}
		p.add("const %s %s = %s", name, kind, object.Val().ExactString())
	case *types.Var:
		p.add("var %s %s", name, p.text(object.Type()))
	case *types.Func:
		p.add("func %s%s { panic(0) }", name, p.signature(object.Type()))
	case *types.TypeName:
		if named := ownType(p.module, object); p.public[named] == object {
			p.define(name, named)
		} else {
			p.add("type %s = %s", name, p.text(types.Unalias(object.Type())))
		}
	}
}

func (p *printer) define(name string, named *types.Named) {
	var parameters []string
	for parameter := range named.TypeParams().TypeParams() {
		parameters = append(parameters, parameter.Obj().Name()+" "+p.text(parameter.Constraint()))
	}
	if fields, ok := named.Underlying().(*types.Struct); ok {
		p.add("type %s%s struct {", name, bracket(parameters))
		p.fields(fields)
		p.add("}")
	} else {
		p.add("type %s%s %s", name, bracket(parameters), p.text(named.Underlying()))
	}
	methods := slices.SortedFunc(named.Methods(), func(a, b *types.Func) int { return strings.Compare(a.Name(), b.Name()) })
	for _, method := range methods {
		if !method.Exported() {
			continue
		}
		var arguments []string
		for parameter := range method.Signature().RecvTypeParams().TypeParams() {
			arguments = append(arguments, parameter.Obj().Name())
		}
		receiver := name + bracket(arguments)
		if _, ok := method.Signature().Recv().Type().(*types.Pointer); ok {
			receiver = "*" + receiver
		}
		p.add("func (%s) %s%s { panic(0) }", receiver, method.Name(), p.signature(method.Type()))
	}
}

// fields keeps, of the unexported fields, only whether they rule out ==.
func (p *printer) fields(fields *types.Struct) {
	canCompare := true
	for field := range fields.Fields() {
		switch {
		case field.Embedded():
			p.add("%s", p.text(field.Type()))
		case field.Exported():
			p.add("%s %s", field.Name(), p.text(field.Type()))
		default:
			canCompare = canCompare && types.Comparable(field.Type())
		}
	}
	if !canCompare {
		p.add("_ func() // not comparable")
	}
}

func (p *printer) signature(t types.Type) string { return strings.TrimPrefix(p.text(t), "func") }

// text writes a type as a user of the package would.
func (p *printer) text(t types.Type) string {
	packages := map[string]*types.Package{}
	marked := types.TypeString(t, func(pkg *types.Package) string {
		packages[pkg.Path()] = pkg
		return "«" + pkg.Path() + "»"
	})
	return regexp.MustCompile(`«[^»]+»\.\w+`).ReplaceAllStringFunc(marked, func(match string) string {
		path, name, _ := strings.Cut(strings.TrimPrefix(match, "«"), "».")
		return p.reference(packages[path].Scope().Lookup(name))
	})
}

func (p *printer) reference(object types.Object) string {
	named := ownType(p.module, object)
	switch {
	case p.public[named] != nil:
		object = p.public[named]
	case named != nil:
		if !slices.Contains(p.hidden, named) {
			p.hidden = append(p.hidden, named)
		}
		return hiddenName(named)
	case strings.HasPrefix(object.Pkg().Path(), p.module+"/"):
		return p.text(types.Unalias(object.Type()))
	}
	if object.Pkg() == p.pkg {
		return object.Name()
	}
	p.imports[object.Pkg().Path()] = true
	return object.Pkg().Name() + "." + object.Name()
}

func hiddenName(named *types.Named) string {
	return named.Obj().Pkg().Name() + "_" + named.Obj().Name()
}

func bracket(items []string) string {
	if len(items) == 0 {
		return ""
	}
	return "[" + strings.Join(items, ", ") + "]"
}
