// Only the guard of releases needs this, so the gateway's go test ./... does not compile it.
module teamgraph/e2e/released/declarations

go 1.26.0
