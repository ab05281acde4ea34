// Being a module keeps node_modules out of the gateway's ./...
module teamgraph/e2e

go 1.26
