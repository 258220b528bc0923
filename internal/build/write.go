package build

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/savc/savc/compiler"
	"github.com/savc/savc/internal/jsonfmt"
	"github.com/savc/savc/vendors"
)

const planFile = "plan.json"

func encodePlan(plan *compiler.Plan) ([]byte, error) {
	compact, err := json.Marshal(plan)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", planFile, err)
	}
	return jsonfmt.Indent(compact)
}

// Write puts the routers' files and plan.json into a folder. It writes them all
// aside before it moves any into place, so a full disk leaves the folder as it was.
func (b *Build) Write(folder string) (err error) {
	plan, err := b.PlanJSON()
	if err != nil {
		return err
	}
	files := append(slices.Clip(b.Files), &vendors.File{Name: planFile, Text: plan})
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	staging, err := os.MkdirTemp(folder, ".savc-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(staging)) }()

	for _, file := range files {
		if err := stage(filepath.Join(staging, file.Name), filepath.Join(folder, file.Name), file.Text); err != nil {
			return err
		}
	}
	for _, file := range files {
		if err := os.Rename(filepath.Join(staging, file.Name), filepath.Join(folder, file.Name)); err != nil {
			return err
		}
	}
	return nil
}

// stage writes the file that will replace target, with target's permissions.
func stage(path, target string, text []byte) error {
	old, statErr := os.Stat(target)
	if statErr == nil && !old.Mode().IsRegular() {
		return fmt.Errorf("%s is in the way: it is not a file", target)
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	if _, err = file.Write(text); err == nil && statErr == nil {
		err = file.Chmod(old.Mode().Perm())
	}
	return errors.Join(err, file.Sync(), file.Close())
}
