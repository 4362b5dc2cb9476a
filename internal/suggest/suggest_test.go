package suggest

import "testing"

func TestNearest_FindsTheNameThatWasMeant(t *testing.T) {
	t.Parallel()
	valid := []string{"eu1", "us1", "us9", "tenant_admin", "tenant_auditor", "tenant_security_admin", "user_admin", "workspace_admin", "Full Access"}
	for word, want := range map[string]string{
		"us1a": "us1", " US9 ": "us9", "eu-1": "eu1", "Tenant Administrator": "tenant_admin", "tenant_audtor": "tenant_auditor",
		"security_admin": "tenant_security_admin", "workspace_administrator": "workspace_admin", "fullaccess": "Full Access",
	} {
		if got := Nearest(word, valid); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", word, got, want)
		}
	}
	if got := Nearest("us1", nil); got != "" {
		t.Errorf("Nearest among no names = %q", got)
	}
}

func TestClose_OffersNoOtherPerson(t *testing.T) {
	t.Parallel()
	valid := []string{"analyst@example.com", "planner@example.com"}
	for word, want := range map[string]string{
		"Analist@example.com": valid[0], "planenr@example.com": valid[1], "ghost@example.com": "", "nobody@example.com": "",
	} {
		if got := Close(word, valid); got != want {
			t.Errorf("Close(%q) = %q, want %q", word, got, want)
		}
	}
}
