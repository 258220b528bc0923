package build_test

import (
	"testing"

	"github.com/savc/savc/internal/build"
	"github.com/savc/savc/internal/testenv"
)

// BenchmarkCompile measures all that "savc compile" does.
func BenchmarkCompile(b *testing.B) {
	for _, kind := range []string{"cone", "flat", "fleet"} {
		b.Run(kind, func(b *testing.B) {
			file, folder := testenv.Workload(b, kind), b.TempDir()
			for b.Loop() {
				inv, err := build.LoadInventory(file, nil)
				if err != nil {
					b.Fatal(err)
				}
				built, err := build.Run(b.Context(), inv, testenv.WorkloadTime)
				if err != nil {
					b.Fatal(err)
				}
				if err := built.Write(folder); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
