// Package bench measures the provider at enterprise size with the real CLI (`make bench`), and
// holds its request counts at a smaller size (`make test`).
package bench
