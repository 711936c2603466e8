package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"reflect"
	"strings"
)

// constantsOf returns the constants of one of the project's string types, in
// quotes. Reflection cannot tell them, so they are read from the package's files.
func constantsOf(t reflect.Type) (values []string) {
	dir, ours := strings.CutPrefix(t.PkgPath(), "anteroom/")
	if !ours {
		return nil
	}
	paths, _ := filepath.Glob(filepath.Join(dir, "*.go")) // the pattern is sound
	for _, path := range paths {
		file, _ := parser.ParseFile(token.NewFileSet(), path, nil, 0) // it has been compiled into this program
		for node := range ast.Preorder(file) {
			spec, ok := node.(*ast.ValueSpec)
			if !ok || len(spec.Values) != 1 {
				continue
			}
			name, typed := spec.Type.(*ast.Ident)
			if literal, ok := spec.Values[0].(*ast.BasicLit); ok && typed && name.Name == t.Name() {
				values = append(values, literal.Value)
			}
		}
	}
	return values
}
