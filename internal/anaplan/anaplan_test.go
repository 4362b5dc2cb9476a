package anaplan

import (
	"encoding/json"
	"errors"
	"fmt"
	"testing"
)

func TestID_IsCanonicalOnceDecoded(t *testing.T) {
	t.Parallel()
	const mixed = "8A80da8f000000000000000000000F06"
	var got struct {
		User      UserID
		Workspace WorkspaceID
		Model     ModelID
		Tenant    TenantID
	}
	if err := json.Unmarshal(fmt.Appendf(nil, `{"User":%q,"Workspace":%[1]q,"Model":%[1]q,"Tenant":%[1]q}`, mixed), &got); err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(CheckID(got.User), CheckID(got.Workspace), CheckID(got.Model), CheckID(got.Tenant)); err != nil {
		t.Error(err)
	}
	if got.User != "8a80da8f000000000000000000000f06" || got.Model != "8A80DA8F000000000000000000000F06" {
		t.Errorf("got %+v", got)
	}
}

func TestRefusal_JoinsRemedyAndNextStep(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		refusal    Refusal
		step, want string
	}{
		"remedy alone":  {Refusal{Remedy: "Unlock it."}, "", "Unlock it."},
		"step alone":    {Refusal{Next: NextRerun}, "run it again", "Run it again."},
		"step after":    {Refusal{Remedy: "Unlock it.", Next: NextRerun}, "run it again", "Unlock it, then run it again."},
		"two sentences": {Refusal{Remedy: "Unlock it. See a.md.", Next: NextRerun}, "run it again", "Unlock it, then run it again. See a.md."},
		"step first":    {Refusal{Remedy: "If this persists, unlock it.", Next: NextRerunFirst}, "run it again", "Run it again; if this persists, unlock it."},
	} {
		if got := c.refusal.RemedyWith(c.step); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
