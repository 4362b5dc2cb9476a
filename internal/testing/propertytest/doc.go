// Package propertytest runs the real Terraform CLI through random edits of a small configuration and random changes in the tenant.
//
// After each step, a successful apply has left the tenant as configured, access that the plan did not show as lost was
// held throughout, and the state still plans. An apply may fail only for a cause that the test can see in the tenant.
//
// -seed is the first seed, -seeds the number of sequences and -steps the length of each.
package propertytest
