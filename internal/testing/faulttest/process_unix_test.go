//go:build unix

package faulttest

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/provider"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// killableCLI runs the real binary behind a script that notes its process ID.
func killableCLI(t *testing.T) (cli *acctest.CLI, kill func() error) {
	t.Helper()
	cli = acctest.NewCLIWithBinary(t)
	plugins, pidFile := filepath.Join(cli.Dir, "plugins"), filepath.Join(cli.Dir, "provider.pid")
	cli.Write("plugins/terraform-provider-anaplan", "#!/bin/sh\necho $$ >\"$PID_FILE\"\nexec \"$PROVIDER\"\n")
	must(0, os.Chmod(filepath.Join(plugins, "terraform-provider-anaplan"), 0o700))
	cli.Write("cli.tfrc", fmt.Sprintf("provider_installation {\n  dev_overrides { %q = %q }\n}\n", provider.Address, plugins))
	cli.Env = append(cli.Env, "PID_FILE="+pidFile, "PROVIDER="+acctest.ProviderBinary(t))
	return cli, func() error {
		return syscall.Kill(must(strconv.Atoi(strings.TrimSpace(string(must(os.ReadFile(pidFile)))))), syscall.SIGKILL)
	}
}

func TestProcess_KilledDuringAWriteCanRecover(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(*sweepSeed, 1))
	c := &crowd{t: t, seats: cliSeats}
	defer c.running.Wait()
	for _, s := range scenarios() {
		r, _ := rehearse(t, s.chained())
		writes := slices.DeleteFunc(slices.Clone(r.requests), func(at target) bool { return !at.changesAccess() })
		targets := []target{pick(random, writes[:len(writes)/2]), pick(random, writes[len(writes)/2:])}
		if s.before == nil {
			targets = writes // Each kind of create needs its own import block.
		}
		for _, at := range targets {
			c.run(fmt.Sprintf("%s/%v", s.name, at), func(t *testing.T) {
				cli, kill := killableCLI(t)
				w := r.restartCLI(t, cli)
				failures := w.disturb(r.job, once.fault(at, mock.Hook(func(mock.Request) {
					if err := kill(); err != nil {
						t.Error(err)
					}
				})), allowance{unrecorded: true})
				if len(failures) == 0 {
					t.Fatal("the run survived the kill")
				}
				r.recover(w)
			})
		}
	}
}

// Ctrl-C reaches the CLI and the provider alike. A cancelled CI job may signal the CLI alone.
func pressCtrlC(cli int) error   { return syscall.Kill(-cli, syscall.SIGINT) }
func signalTheCLI(cli int) error { return syscall.Kill(cli, syscall.SIGINT) }

// interruptWhen runs a command, and interrupts it once ready says so.
func interruptWhen(interrupt func(pid int) error, ready func() bool) func(*exec.Cmd) error {
	return func(cmd *exec.Cmd) error {
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
		if err := cmd.Start(); err != nil {
			return err
		}
		ended := make(chan error, 1)
		go func() { ended <- cmd.Wait() }()
		for !ready() {
			select {
			case err := <-ended:
				return err
			case <-time.After(20 * time.Millisecond):
			}
		}
		must(0, interrupt(cmd.Process.Pid))
		return <-ended
	}
}

// Nothing but Ctrl-C can end these runs: the server never gives way, and the provider would wait for days.
func TestProcess_CtrlCStopsEveryKindOfWait(t *testing.T) {
	t.Parallel()
	const throttled = "Anaplan is throttling the tenant"
	for _, test := range []struct {
		name  string
		fault mock.Fault
		// logged is the progress that the log must show before the key is pressed.
		logged   string
		settings map[string]string
	}{
		{name: "sign-in", fault: mock.Fault{Path: "/token/", Effect: mock.Hang()}},
		{name: "read in the plan", fault: mock.Fault{Path: "/scim/", Effect: mock.Hang()}},
		{name: "write", fault: mock.Fault{Method: "PATCH", Path: "/exception-users/", Effect: mock.Hang()}},
		{name: "write that landed", fault: mock.Fault{Method: "PATCH", Path: "/roles/", Effect: mock.LandThen(mock.Hang())}},
		{name: "throttling", fault: mock.Fault{When: mock.Request.IsWrite, Nth: 2, Effect: mock.TooManyRequests("119")}, logged: throttled},
		{name: "read-back", fault: mock.Fault{Method: "PATCH", Path: "/roles/", Effect: mock.IgnoreWrite()}, logged: "Waiting for Anaplan to show a change"},
		{name: "running import", fault: mock.Fault{Method: "GET", Path: "/imports/112000000001/tasks/", Effect: mock.Rewrite(func(body []byte) []byte {
			return bytes.ReplaceAll(body, []byte("COMPLETE"), []byte("IN_PROGRESS"))
		})}, logged: "Waiting for the import"},
		{name: "busy model", fault: mock.Fault{Method: "PUT", Effect: mock.Refuse(http.StatusConflict)}, logged: "Waiting for a busy model"},
		{name: "pacing", fault: mock.Fault{Effect: mock.Hook(func(mock.Request) {})}, logged: "Pacing requests", settings: map[string]string{"requests_per_minute": "1"}},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, startingTenant())
			cli := acctest.NewCLIWithBinary(t)
			tf, log, quiet := w.withCLI(t, cli), filepath.Join(cli.Dir, "run.log"), cli.Env
			cli.Env = append(slices.Clone(quiet), "TF_LOG_PROVIDER=INFO", "TF_LOG_PATH="+log)
			test.fault.Times = mock.Always
			hits, pressed := w.Inject(test.fault), false
			tf.execute = interruptWhen(pressCtrlC, func() bool {
				text, _ := os.ReadFile(log) // It is not there at first.
				pressed = hits() > 0 && strings.Contains(string(text), test.logged)
				return pressed
			})
			j := job{config: firstConfig(), settings: map[string]string{"request_timeout": "24h", "max_retries": "100"}}
			maps.Copy(j.settings, test.settings)
			if failures := w.run(j, allowance{}); !pressed || len(failures) == 0 {
				t.Fatalf("the run ended without being interrupted:%v", failures)
			}
			cli.Env, tf.execute = quiet, (*exec.Cmd).Run
			w.converge(job{config: firstConfig()})
		})
	}
}

// Resources that were waiting their turn are still planned after the stop, and must not start to wait anew.
func TestProcess_InterruptedPlanSendsNothingMore(t *testing.T) {
	t.Parallel()
	w := newWorld(t, startingTenant())
	tf := w.withCLI(t, acctest.NewCLIWithBinary(t))
	tf.configure(job{config: accounts("svc", 5), settings: map[string]string{"request_timeout": "24h"}})
	hits := w.Inject(mock.Fault{Times: mock.Always, Effect: mock.Hang()})
	err := interruptWhen(signalTheCLI, func() bool { return hits() > 0 })(tf.Command("plan", "-parallelism=1"))
	if err == nil || hits() != 1 {
		t.Errorf("the plan ended with %v after %d requests, want an error after the one that hung", err, hits())
	}
}

func TestProcess_TwoAppliesShareOneTenantsRateLimit(t *testing.T) {
	t.Parallel()
	w := newWorld(t, startingTenant())
	configs := []config{accounts("finance", 4), accounts("sales", 4)}
	want := factsOf(predict(w.Snapshot(), nil, slices.Concat(configs...)))
	w.Configure(func(o *mock.Options) { o.RequestsPerMinute, o.Burst = 600, 6 })

	// All eight creates are held until the last has come: the applies overlap, and the bucket cannot serve them all.
	var creates sync.WaitGroup
	creates.Add(8)
	w.Inject(mock.Fault{Method: "POST", Path: "/scim/", Times: 8, Effect: mock.Hook(func(mock.Request) {
		creates.Done()
		creates.Wait()
	})})
	var applies sync.WaitGroup
	for _, c := range configs {
		tf := w.withCLI(t, acctest.NewCLIWithBinary(t))
		applies.Go(func() {
			if failures := tf.run(job{config: c, settings: map[string]string{"max_retries": "5", "requests_per_minute": "400", "request_timeout": "10m"}}); len(failures) > 0 {
				t.Errorf("an apply failed:%v", failures)
			}
			if held := len(tf.state()); held != len(c) {
				t.Errorf("state holds %d of %d resources", held, len(c))
			}
		})
	}
	applies.Wait()

	if !slices.ContainsFunc(w.Requests(), func(r mock.Request) bool { return r.Status == http.StatusTooManyRequests }) {
		t.Error("neither apply was throttled")
	}
	if got := w.facts(); len(want.without(got))+len(got.without(want)) > 0 {
		t.Errorf("missing %v, extra %v", want.without(got).lines(), got.without(want).lines())
	}
}
