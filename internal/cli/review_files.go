package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"terraform-provider-anaplan/internal/review"
)

const reportName = "access-review"

// prepareReportDir finds out before a long review whether its reports can be written.
func prepareReportDir(dir string, config review.Config) error {
	if csv := filepath.Join(dir, reportName+".csv"); config.ApprovedFile != nil && sameFile(*config.ApprovedFile, csv) {
		return fmt.Errorf("%s is the sign-off, and the review would replace it. Rename it, or choose another -out", csv)
	}
	return prepareDir(dir)
}

// saveDecisions moves aside a CSV that a reviewer may have filled in where it was written, and gives its new path, if any.
func saveDecisions(dir string, config review.Config) (string, error) {
	csv := filepath.Join(dir, reportName+".csv")
	if _, err := os.Stat(csv); err != nil || config.ApprovedFile != nil || !config.Wants("csv") {
		return "", nil //nolint:nilerr // There is nothing to save.
	}
	if earlier, err := review.ReadApproved(csv); err == nil && len(earlier.Decided(review.Keep))+len(earlier.Decided(review.Revoke)) == 0 {
		return "", nil
	}
	saved, err := os.CreateTemp(dir, reportName+"-earlier-*.csv")
	if err != nil {
		return "", err
	}
	return saved.Name(), errors.Join(saved.Close(), os.Rename(csv, saved.Name()))
}

// prepareDir makes the directory, and tries whether it takes a file.
func prepareDir(dir string) error {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	probe, err := writeTemporary(dir, "")
	if err != nil {
		return err
	}
	return os.Remove(probe)
}

// writeReports renames the files into place only once all are whole, so that a failure leaves the earlier reports as they were.
func writeReports(dir string, config review.Config, r *review.Review) (paths []string, err error) {
	var temporaries []string
	defer func() {
		for _, path := range temporaries {
			_ = os.Remove(path) // It is gone already, unless something failed.
		}
	}()
	for _, report := range []struct {
		format, extension string
		render            func() (string, error)
	}{
		{"html", ".html", r.HTML},
		{"csv", ".csv", func() (string, error) { return r.CSV(), nil }},
		{"json", ".json", r.JSON},
		{"markdown", ".md", func() (string, error) { return r.Markdown(), nil }},
	} {
		if !config.Wants(report.format) {
			continue
		}
		text, err := report.render()
		if err != nil {
			return nil, err
		}
		temporary, err := writeTemporary(dir, text)
		if err != nil {
			return nil, err
		}
		temporaries, paths = append(temporaries, temporary), append(paths, filepath.Join(dir, reportName+report.extension))
	}
	for i, temporary := range temporaries {
		if err := os.Rename(temporary, paths[i]); err != nil {
			return nil, err
		}
	}
	return paths, nil
}

// writeTemporary makes a file that only its owner can read, since a report names every user.
func writeTemporary(dir, text string) (string, error) {
	file, err := os.CreateTemp(dir, "."+reportName+"-*")
	if err != nil {
		return "", err
	}
	_, err = file.WriteString(text)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	return file.Name(), nil
}

func sameFile(a, b string) bool {
	first, err := os.Stat(a)
	if err != nil {
		return false
	}
	second, err := os.Stat(b)
	return err == nil && os.SameFile(first, second)
}
