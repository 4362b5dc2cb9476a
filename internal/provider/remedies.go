package provider

import (
	"fmt"

	"terraform-provider-anaplan/internal/anaplan"
)

// nextSteps words the client's next steps in Terraform's terms.
var nextSteps = map[anaplan.NextStep]string{
	anaplan.NextRerun:        "run Terraform again",
	anaplan.NextRecheck:      "plan again",
	anaplan.NextRewrite:      "apply again",
	anaplan.NextRerunFirst:   "run Terraform again",
	anaplan.NextRerunLater:   "run Terraform again later; the next plan shows what the tenant holds",
	anaplan.NextWaitLonger:   "try again when the model's data loads are done, or raise timeouts",
	anaplan.NextCheckOutcome: "plan again to see what the tenant holds now, then apply",
	anaplan.NextReviewRole:   "plan again, and apply if that role should go too",
	anaplan.NextAdopt:        "import it if this configuration should manage it",
	anaplan.NextAddMember:    "add them first, with anaplan_workspace_member or workspace_ids, and make this resource depend on that one",
}

// withNextStep gives a copy of the refusal whose remedy includes its next step.
func withNextStep(refusal *anaplan.Refusal) *anaplan.Refusal {
	worded := *refusal
	worded.Remedy, worded.Next = refusal.RemedyWith(nextSteps[refusal.Next]), anaplan.NextNone
	return &worded
}

const (
	// stateRemove works for one instance of count or for_each, which a removed block cannot name.
	stateRemove = "run `terraform state rm 'ADDRESS'`"
	// destroyAnyway ends an error of a check on a create or update. Terraform runs those checks before a destroy too.
	destroyAnyway = "If this stops `terraform destroy`, add -refresh=false."
)

// importAdvice is the block that imports an existing object, and how to use it.
func importAdvice(resourceType, id string) string {
	return fmt.Sprintf("  import {\n    to = %s.NAME\n    id = %q\n  }\n\n", resourceType, id) +
		"After \"to\", put this resource's full address, with its module and its count or for_each key.\n" +
		"If that address is in state already, Terraform ignores the block. In that case:\n" +
		"- With create_before_destroy, a grant cannot replace itself: drop -replace.\n" +
		"- If the resource is tainted, run `terraform untaint`.\n" +
		"- If the plan shows a deposed object, " + stateRemove + " first.\n" +
		"- Otherwise, rename the resource too."
}

func withDestroyAnyway(err error) error {
	return amended(err, func(refusal *anaplan.Refusal) { refusal.Remedy += " " + destroyAnyway })
}
