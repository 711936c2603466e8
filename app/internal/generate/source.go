package main

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"reflect"
	"strings"
)

// goSource reads from the project's files what reflection cannot tell: comments, and a type's constants.
type goSource struct {
	root   string
	parsed map[string]bool
	// docs is by "package path.Type.Field", with no field for the type's own, and values by "package path.Type".
	docs   map[string]string
	values map[string][]string
	err    error
}

func newGoSource(root string) *goSource {
	return &goSource{root: root, parsed: map[string]bool{}, docs: map[string]string{}, values: map[string][]string{}}
}

func (s *goSource) doc(t reflect.Type, field string) string {
	s.parse(t.PkgPath())
	return s.docs[t.PkgPath()+"."+t.Name()+"."+field]
}

// constants returns those of a string type, in quotes.
func (s *goSource) constants(t reflect.Type) []string {
	s.parse(t.PkgPath())
	return s.values[t.PkgPath()+"."+t.Name()]
}

func (s *goSource) parse(pkg string) {
	dir, ours := strings.CutPrefix(pkg, "anteroom/")
	if !ours || s.parsed[pkg] {
		return
	}
	s.parsed[pkg] = true
	paths, _ := filepath.Glob(filepath.Join(s.root, dir, "*.go")) // the pattern is sound
	for _, path := range paths {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)
		s.err = errors.Join(s.err, err)
		if err != nil || strings.HasSuffix(path, "_test.go") {
			continue
		}
		for _, declaration := range file.Decls {
			if group, ok := declaration.(*ast.GenDecl); ok {
				s.read(pkg, group)
			}
		}
	}
}

func (s *goSource) read(pkg string, group *ast.GenDecl) {
	for _, spec := range group.Specs {
		switch spec := spec.(type) {
		case *ast.ValueSpec:
			if name, typed := spec.Type.(*ast.Ident); typed && group.Tok == token.CONST {
				if literal, ok := spec.Values[0].(*ast.BasicLit); ok {
					s.values[pkg+"."+name.Name] = append(s.values[pkg+"."+name.Name], literal.Value)
				}
			}
		case *ast.TypeSpec:
			prefix := pkg + "." + spec.Name.Name + "."
			s.docs[prefix] = group.Doc.Text()
			if fields, ok := spec.Type.(*ast.StructType); ok {
				for _, field := range fields.Fields.List {
					if len(field.Names) > 0 {
						s.docs[prefix+field.Names[0].Name] = field.Doc.Text() + field.Comment.Text()
					}
				}
			}
		}
	}
}
