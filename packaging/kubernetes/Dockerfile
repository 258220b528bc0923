# From the top of the checkout: docker build -f packaging/kubernetes/Dockerfile -t savc:local .
FROM golang:1.26 AS build
COPY . /src
RUN cd /src && CGO_ENABLED=0 go build -trimpath -o /savc ./cmd/savc

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /savc /savc
ENTRYPOINT ["/savc"]
