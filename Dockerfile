# Builds the warptree command:
#   docker build -t warptree .
# For a model of your own, go to its module, and name the folder of Warptree's source:
#   docker build -f ../warptree/Dockerfile --build-context source=../warptree --build-arg MAIN=. -t mymodel .
# A module that has that source in its own third_party/ needs no --build-context.

# This stage stays empty unless --build-context replaces it.
FROM scratch AS source
WORKDIR /none

FROM golang:1.26 AS build
ARG MAIN=./cmd/warptree
# Go reads the source that replaces a module before it downloads anything, so both come first.
COPY --from=source / /source/
WORKDIR /src
COPY . .
RUN if [ -f /source/go.mod ]; then go mod edit -replace github.com/warptree/warptree=/source; fi
RUN --mount=type=cache,target=/go/pkg/mod --mount=type=cache,target=/root/.cache/go-build \
    CGO_ENABLED=0 go build -trimpath -buildvcs=false -o /warptree "$MAIN"

FROM gcr.io/distroless/static:nonroot
COPY --from=build /warptree /warptree
ENTRYPOINT ["/warptree"]
