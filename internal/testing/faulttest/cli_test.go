package faulttest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/testing/acctest"
)

// terraform drives the real CLI.
type terraform struct {
	*acctest.CLI
	t        *testing.T
	endpoint string
	// flags are added to each apply and destroy.
	flags []string
	// execute runs an apply or destroy to its end.
	execute func(*exec.Cmd) error
}

func (w *world) withCLI(t *testing.T, cli *acctest.CLI, flags ...string) *terraform {
	tf := &terraform{CLI: cli, t: t, endpoint: w.URL, flags: flags, execute: (*exec.Cmd).Run}
	w.driver = tf
	return tf
}

func (tf *terraform) configure(j job) {
	var text strings.Builder
	text.WriteString("provider \"anaplan\" {\n")
	settings := j.providerSettings(tf.endpoint)
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		fmt.Fprintf(&text, "  %s = %s\n", name, quoted(settings[name]))
	}
	text.WriteString("}\n")
	for address, id := range j.imports {
		fmt.Fprintf(&text, "import {\n  to = %s\n  id = %s\n}\n", address, quoted(id))
	}
	tf.Config(acctest.RequiredProviders, text.String(), j.config.hcl())
}

func (tf *terraform) run(j job) (failures problems) {
	tf.configure(j)
	cmd := tf.Command(slices.Concat([]string{"apply", "-auto-approve", "-json", fmt.Sprint("-destroy=", j.destroy)}, tf.flags)...)
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := tf.execute(cmd)
	for line := range bytes.Lines(stdout.Bytes()) {
		var message struct {
			Diagnostic struct{ Severity, Address, Summary, Detail string }
		}
		if json.Unmarshal(line, &message) == nil && message.Diagnostic.Severity == "error" {
			failures = append(failures, problem{message.Diagnostic.Address, message.Diagnostic.Summary + "\n" + message.Diagnostic.Detail})
		}
	}
	if err != nil && len(failures) == 0 {
		return problems{{text: fmt.Sprintf("%v\n%s%s", err, &stdout, &stderr)}}
	}
	return failures
}

func (tf *terraform) pending(j job) []string {
	tf.configure(j)
	if result := tf.Plan(); result.ExitCode != 0 {
		return []string{result.Output}
	}
	return nil
}

func (tf *terraform) untaint(address string) { tf.Run("untaint", address).OK() }

func (tf *terraform) moveAside(address string) {
	if output, err := tf.Command("state", "mv", address, address+"_old").CombinedOutput(); err != nil {
		tf.t.Fatalf("%v: %s", err, output)
	}
}

func (tf *terraform) state() (state []instance) {
	var file struct {
		Resources []struct {
			Mode, Type, Name string
			Instances        []struct {
				Status     string
				Attributes block
			}
		}
	}
	if text := tf.State(); text != "" {
		if err := json.Unmarshal([]byte(text), &file); err != nil {
			tf.t.Fatal(err)
		}
	}
	for _, resource := range file.Resources {
		for _, held := range resource.Instances {
			held.Attributes.Kind, held.Attributes.Name = kind(resource.Type), resource.Name
			state = append(state, instance{held.Attributes, held.Status == "tainted"})
		}
	}
	return state
}
