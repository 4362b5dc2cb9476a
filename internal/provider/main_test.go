package provider_test

import (
	"flag"
	"testing"
)

// These tests spend half their time waiting, so more of them run at once than there are cores. -parallel still overrides it.
func TestMain(m *testing.M) {
	if err := flag.Set("test.parallel", "4"); err != nil {
		panic(err)
	}
	m.Run()
}
