# Builds the warptree command. For a model of your own, give its main package:
#   docker build --build-arg MAIN=. -t mymodel .
FROM golang:1.26 AS build
ARG MAIN=./cmd/warptree
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /warptree "$MAIN"

FROM gcr.io/distroless/static:nonroot
COPY --from=build /warptree /warptree
ENTRYPOINT ["/warptree"]
