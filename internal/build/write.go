package build

import "github.com/savc/savc/internal/atomicfile"

// Write puts the routers' files and plan.json into a folder: all of them or none.
func (b *Build) Write(folder string) error {
	plan, err := b.PlanJSON()
	if err != nil {
		return err
	}
	files := map[string][]byte{"plan.json": plan}
	for _, file := range b.Files {
		files[file.Name] = file.Text
	}
	return atomicfile.WriteAll(folder, files)
}
