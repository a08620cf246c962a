.PHONY: api bench build dist test race soak soak-faults lint

# Only the race detector needs cgo. Everything else shares one build cache.
export CGO_ENABLED = 0

build:
	go build -o warptree ./cmd/warptree

# Tests have the engine check its invariants.
CHECKED = -tags invariants

# make lint runs go vet. Most of a first run is compiling, which is quicker without debugging tables.
test:
	GOFLAGS="$$(go env GOFLAGS) -gcflags=all=-dwarf=false" go test -vet=off $(CHECKED) ./...

# The tests under the race detector. .ci/run gives it the packages that have threads of their own.
RACE ?= ./...

race:
	CGO_ENABLED=1 go test -vet=off $(CHECKED) -race -short $(RACE)

# Many more seeds and faults than the tests try.
soak: race
	WARPTREE_SOAK=1 go test $(CHECKED) -timeout 3h -run Soak -v ./...

# Only the trials of faults on five hosts, or a slice of them. They need root.
# A trial keeps about half a core busy, so two for each core run at once.
SEEDS ?= 0-337
TRIALS_AT_ONCE ?= $(shell expr 2 \* $$(getconf _NPROCESSORS_ONLN))

soak-faults:
	WARPTREE_SOAK=1 WARPTREE_SEEDS=$(SEEDS) go test $(CHECKED) -count 1 -timeout 3h -parallel $(TRIALS_AT_ONCE) -run SoakFaults -v ./cluster/systemtest

# The engine against plain loops, and processes against one worker, on an otherwise idle machine.
bench: build
	./warptree bench speed --repeats 3 --overwrite

lint:
	test -z "$$(gofmt -l .)"
	go vet ./...
	golangci-lint run ./...

# The offered API must stay compatible with that of each of these commits.
RELEASE ?= 04b557c dc0e8f4 075a4c5

api:
	for commit in $(RELEASE); do .ci/api $$commit || exit; done

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64

# An archive for each platform: a static binary, and the source that `warptree new`
# builds against, which holds the docs and examples too.
dist:
	rm -rf dist
	$(MAKE) $(PLATFORMS:%=dist-%)
	cd dist && { command -v sha256sum >/dev/null && sha256sum warptree-* || shasum -a 256 warptree-*; } > SHA256SUMS

dist-%: name = warptree-$(VERSION)-$*
dist-%:
	mkdir -p dist/$(name)/source
	GOOS=$(word 1,$(subst -, ,$*)) GOARCH=$(word 2,$(subst -, ,$*)) go build -trimpath \
		-ldflags '-s -w -X github.com/warptree/warptree/cli.release=$(VERSION)' -o dist/$(name)/ ./cmd/warptree
	git ls-files > dist/files && tar -cf - -T dist/files | tar -xf - -C dist/$(name)/source
	cp LICENSE dist/$(name)
	cd dist && $(if $(findstring windows,$*),zip -qr $(name).zip,tar -czf $(name).tar.gz) $(name)
	rm -r dist/$(name) dist/files
