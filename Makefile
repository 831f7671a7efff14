# `go run ./cmd/provq` and `go test ./...` need none of this.

GOLANGCI_LINT ?= golangci-lint
# golangci-lint checks the switches on a sum type only in the type's own package. This checks them in all.
CHECK_SUMTYPE = go run github.com/alecthomas/go-check-sumtype/cmd/go-check-sumtype@v0.3.1 -default-signifies-exhaustive=false
FUZZRUNS ?= 2000000
SCALE ?= 1
ROUNDS ?= 5
ONLY ?=

.PHONY: build test race lint figures fuzz bench

build:
	go build -o provq ./cmd/provq

test:
	go test ./...

race:
	go test -race -timeout 1h ./...

lint:
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet ./...
	$(GOLANGCI_LINT) run ./...
	$(CHECK_SUMTYPE) ./...
	npm ci --no-audit --no-fund && npm run lint
	cd bench && go vet ./... && $(GOLANGCI_LINT) run ./...

# Reruns every example in the README and docs, which rewrites their output and docs/figures.
figures:
	go test ./cmd/provq -count=1 -run TestDocs -update

# Runs each fuzz target on FUZZRUNS inputs, by default for some minutes. It is a count, because when a
# duration ends Go's fuzzer now and then reports its own deadline as a failure. Minimising is
# bounded too, or it takes a minute for each input that finds new code.
fuzz:
	@set -e; for package in $$(go list ./...); do \
		for target in $$(go test $$package -list '^Fuzz' | grep '^Fuzz'); do \
			go test $$package -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZRUNS)x -fuzzminimizetime 200x; \
		done; \
	done

# Compares provq with DuckDB; see docs/performance.md. It needs a C compiler.
bench:
	cd bench && go run . -scale $(SCALE) -rounds $(ROUNDS) -only '$(ONLY)'
