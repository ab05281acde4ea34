// This folder holds no Go code. Being a module keeps node_modules out of the gateway's ./...
module teamgraph/examples/directory

go 1.26
