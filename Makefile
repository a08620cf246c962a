.PHONY: build test soak lint

build:
	CGO_ENABLED=0 go build -o warptree ./cmd/warptree

test:
	go test -race ./...

# Many more seeds and faults than the tests try.
soak:
	WARPTREE_SOAK=1 go test -timeout 3h -run Soak -v ./...

lint:
	test -z "$$(gofmt -l .)"
	go vet ./...
	golangci-lint run ./...
