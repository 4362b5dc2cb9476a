package cli

import "terraform-provider-anaplan/internal/anaplan"

// nextSteps words the client's next steps for a command, which only reads.
var nextSteps = map[anaplan.NextStep]string{
	anaplan.NextRerun:      "run this command again",
	anaplan.NextRerunFirst: "run this command again",
	anaplan.NextRerunLater: "run this command again later",
	anaplan.NextWaitLonger: "try again when the model's data loads are done",
}

func remedy(refusal *anaplan.Refusal) string { return refusal.RemedyWith(nextSteps[refusal.Next]) }

// withRemedy copies a refusal, with its remedy worded for a command.
func withRemedy(refusal *anaplan.Refusal) *anaplan.Refusal {
	worded := *refusal
	worded.Remedy = remedy(refusal)
	return &worded
}
