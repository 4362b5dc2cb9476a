// Package faulttest holds the tests that make things go wrong around the real provider.
//
// After every run, however it ended, no grant exists that was not configured, none is lost from
// state, and the next apply converges or prints the import block that makes it converge. Most
// cases drive the provider over its protocol, in Terraform's order; a sample of them runs with the
// real CLI too, and must end alike.
//
// By default each fault is tried once on each route, at a request that -sweep.seed chooses. -sweep.all tries every request.
package faulttest
