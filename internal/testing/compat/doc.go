// Package compat tests the two promises: a released configuration keeps working, and released
// state opens whole. Each folder of testdata is one release's, and is never edited afterwards.
package compat
