// Package labfile writes the files of a lab and tells them from the user's.
package labfile

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Mark is the first line of a file that the lab may overwrite.
const Mark = "# Written by savc-lab, which overwrites this file at its next start.\n"

// CheckOurs fails if there is a file at path and the file at markedPath does not start with Mark.
func CheckOurs(path, markedPath string) error {
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if content, err := os.ReadFile(markedPath); err != nil || !bytes.HasPrefix(content, []byte(Mark)) {
		return fmt.Errorf("%s was not written by savc-lab; move it or choose another folder", path)
	}
	return nil
}

// Write makes a file appear whole, readable by its owner only.
func Write(path string, content []byte) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".savc-lab-*")
	if err != nil {
		return err
	}
	_, err = draft.Write(content)
	if err = errors.Join(err, draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	return nil
}
