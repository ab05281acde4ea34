// Package ddclient drives the fake Datadog with Datadog's official Go client.
//
// It is a module of its own so that the gateway does not depend on that client. It runs the fake as
// a process, which go test's cache cannot see, so run it with -count=1.
package ddclient
