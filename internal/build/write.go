package build

import (
	"encoding/json"
	"fmt"

	"github.com/savc/savc/compiler"
	"github.com/savc/savc/internal/atomicfile"
	"github.com/savc/savc/internal/jsonfmt"
)

const planFile = "plan.json"

func encodePlan(plan *compiler.Plan) ([]byte, error) {
	compact, err := json.Marshal(plan)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", planFile, err)
	}
	return jsonfmt.Indent(compact)
}

// Write puts the routers' files and plan.json into a folder: all of them or none.
func (b *Build) Write(folder string) error {
	plan, err := b.PlanJSON()
	if err != nil {
		return err
	}
	files := map[string][]byte{planFile: plan}
	for _, file := range b.Files {
		files[file.Name] = file.Text
	}
	return atomicfile.WriteAll(folder, files)
}
