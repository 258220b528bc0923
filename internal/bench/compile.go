//go:build linux

package main

import (
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

//go:embed with_capirca.py
var withCapirca string

const mebibyte = 1 << 20

func (b *bench) compile(kind string, scale, runs int) (usage, error) {
	folder, err := b.workload(kind, scale)
	if err != nil {
		return usage{}, err
	}
	output := b.path("output")
	used, err := b.median(runs, b.path("savc"), "compile", "-i", filepath.Join(folder, "inventory.yaml"), "--at", workloadTime.Format(time.RFC3339), "-o", output)
	if scale == 1 {
		b.compiles[kind] = used
	}
	return used, errors.Join(err, os.RemoveAll(output))
}

func (b *bench) version() error {
	used, err := b.median(51, b.path("savc"), "version")
	used.peak = 0 // it is less than this program's, which hides it
	b.addRow("`savc version`", used, "under 30 ms", judged(used.wall < 30*time.Millisecond, "%s", seconds(used.wall)))
	return err
}

func (b *bench) cone() error { return b.besideBaseline("cone", 5, 0.5, 200) }

func (b *bench) fleet() error { return b.besideBaseline("fleet", 3, 5, 1024) }

func (b *bench) besideBaseline(kind string, runs int, mostBaselines float64, mostMebibytes int64) error {
	used, err := b.compile(kind, 1, runs)
	if err != nil {
		return err
	}
	b.addRow("`"+kind+"`", used, fmt.Sprintf("%g baselines, %d MiB", mostBaselines, mostMebibytes),
		b.judgeTime(used, mostBaselines)+"; "+judgeMemory(used, mostMebibytes))
	return nil
}

func (b *bench) judgeTime(used usage, mostBaselines float64) string {
	baselines := used.wall.Seconds() / b.baseline.wall.Seconds()
	return judged(baselines <= mostBaselines, "%.2f baselines", baselines)
}

func judgeMemory(used usage, mostMebibytes int64) string {
	return judged(used.peak <= mostMebibytes*mebibyte, "memory")
}

func (b *bench) flat() error {
	used, err := b.compile("flat", 1, 9)
	if err != nil {
		return err
	}
	rival, err := b.median(3, python, "-c", withCapirca, filepath.Join(b.path("flat1"), "prefixes.txt"), b.path("capirca.acl"))
	if err != nil {
		return err
	}
	faster := rival.wall.Seconds() / used.wall.Seconds()
	b.addRow("`flat` by capirca", rival, "", "")
	b.addRow("`flat`", used, "20 times as fast, 100 MiB", judged(faster >= 20, "%.1f times as fast", faster)+"; "+judgeMemory(used, 100))
	return nil
}

func (b *bench) scaled(kind string) error {
	const scale = 10
	if _, known := b.compiles[kind]; !known {
		if _, err := b.compile(kind, 1, 3); err != nil {
			return err
		}
	}
	large, err := b.compile(kind, scale, 1)
	if err != nil {
		return err
	}
	longer, larger := large.wall.Seconds()/b.compiles[kind].wall.Seconds(), float64(large.peak)/float64(b.compiles[kind].peak)
	b.addRow(fmt.Sprintf("`%s --scale %d`", kind, scale), large, "12 times the time, 10 times the memory",
		judged(longer <= 12, "%.1f times the time", longer)+"; "+judged(larger <= scale, "%.1f times the memory", larger))
	return nil
}
