//go:build tools

package main

// Pins the generator, so that `go generate` runs the version that go.mod names.
import _ "github.com/99designs/gqlgen"
