package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"terraform-provider-anaplan/internal/adopt"
	"terraform-provider-anaplan/internal/review"
)

const adoptHelp = `Usage: ` + name + ` adopt [-approved FILE] [-integration ADDRESS]... [-workspace ID]... -out DIR

Writes a Terraform configuration for today's grants: main.tf to keep, and imports.tf to delete after
the first apply. It changes no access, and never overwrites a file. The top of main.tf says what could
not be read, and what was left out.
`

const (
	mainFile    = "main.tf"
	importsFile = "imports.tf"

	notWritten = "The configuration cannot be written"
)

// adoptFlags has the flag for each argument of a review that adopt sets.
var adoptFlags = map[string]string{"approved_file": "-approved", "integration_accounts": "-integration", "workspace_ids": "-workspace"}

func (p Program) adopt(ctx context.Context, args []string) int {
	config := review.Config{AllModels: new(true)}
	flags := flag.NewFlagSet("adopt", flag.ContinueOnError)
	out := flags.String("out", "", "the `directory` for main.tf and imports.tf")
	flags.Func("approved", "a signed-off CSV `file`; its rows marked revoke are left out", func(path string) error {
		config.ApprovedFile = &path
		return nil
	})
	flags.Func("integration", "the `address` of an account to manage as an anaplan_integration_user; repeat it, or separate several by commas",
		appendTo(&config.IntegrationAccounts))
	flags.Func("workspace", "adopt only the workspace with this `ID`, and the tenant's roles; repeat it, or separate several by commas",
		appendTo(&config.WorkspaceIDs))
	if status, proceed := p.parse(flags, adoptHelp, args); !proceed {
		return status
	}
	if *out == "" {
		p.warnf("adopt: it needs -out. See \"%s adopt -help\".\n", name)
		return exitUsage
	}
	options, problems := config.Options()
	for i, problem := range problems {
		problems[i].Argument = adoptFlags[problem.Argument]
	}
	if !p.reportProblems(problems) {
		return exitFailure
	}
	mainPath, importsPath := filepath.Join(*out, mainFile), filepath.Join(*out, importsFile)
	if err := errors.Join(checkAbsent(mainPath), checkAbsent(importsPath)); err != nil {
		return p.fail(notWritten, err)
	}
	if err := prepareDir(*out); err != nil {
		return p.fail(notWritten, err)
	}
	result, status := p.readReview(ctx, options, "The tenant could not be read")
	if result == nil {
		return status
	}
	if unknown := result.UnknownIntegrationAccounts(); len(unknown) > 0 {
		p.notify("Error", "An integration account was not found (-integration)", "No account has the address "+strings.Join(unknown, " or ")+". Correct or remove it.")
		return exitFailure
	}

	written := adopt.New(result)
	if err := createFile(importsPath, written.Imports); err != nil {
		return p.fail(notWritten, err)
	}
	if err := createFile(mainPath, written.Main); err != nil {
		return p.fail(notWritten, errors.Join(err, os.Remove(importsPath)))
	}
	for _, note := range written.Notes {
		p.printList(note.Title, note.Lines)
	}
	p.printList(fmt.Sprintf("Grants adopted: %d. Wrote:", written.Grants), []string{mainPath, importsPath})
	p.printf("Next, run \"terraform init\" and \"terraform apply\" there, and then delete %s.\n", importsFile)
	return 0
}

func appendTo(list *[]string) func(string) error {
	return func(values string) error {
		for value := range strings.SplitSeq(values, ",") {
			*list = append(*list, strings.TrimSpace(value))
		}
		return nil
	}
}

// checkAbsent finds out before a long read what createFile would refuse.
func checkAbsent(path string) error {
	_, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err == nil {
		err = fmt.Errorf("%s exists, and adopt overwrites nothing. Move it away, or choose another -out", path)
	}
	return err
}

// createFile takes the name only if it is free, and then renames the whole text onto it.
func createFile(path, text string) error {
	temporary, err := writeTemporary(filepath.Dir(path), text)
	if err != nil {
		return err
	}
	defer os.Remove(temporary) // It is gone already, unless something failed.
	placeholder, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if err = placeholder.Close(); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
