package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/savc/savc/compiler"
	"github.com/savc/savc/internal/deploy"
	"github.com/savc/savc/internal/jsonfmt"
	"github.com/savc/savc/internal/review"
	"github.com/savc/savc/internal/summary"
)

func pushCommand() *cobra.Command {
	var flags commonFlags
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "push",
		Short: "Make the routers match, and read them back",
		Long: `Push compiles and proves as compile does, changes each router that differs in one
commit, and reads it back. It touches only savc's own objects and their bindings.`,
		Example: "  savc push -i inventory.yaml --router 'edge*' --dry-run",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if cmd.Flags().Changed("at") && !dryRun {
				return errors.New("--at needs --dry-run: a real push goes by the real clock")
			}
			built, err := flags.build(cmd)
			if err != nil {
				return err
			}
			ctx, stop := deferSignals(cmd)
			defer stop()
			options := deploy.Options{Mode: deploy.Apply}
			if dryRun {
				options.Mode = deploy.DryRun
			}
			outcomes, pushErr := deploy.Push(ctx, built, options)
			changes := review.OfPush(built, outcomes)
			cmd.PrintErr(summary.Warnings(changes.Warnings))
			if flags.json {
				report, err := jsonfmt.Marshal(pushReport{built.Plan.Degraded, built.Plan.Warnings, outcomes})
				return finish(cmd, built, report, errors.Join(pushErr, err))
			}
			text := describeOutcomes(outcomes)
			if dryRun {
				text = changes.Text(false) + text
			}
			return finish(cmd, built, []byte(text), pushErr)
		},
	}
	flags.addTo(cmd)
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "read the routers and print what would change and what would be sent")
	return cmd
}

type pushReport struct {
	Degraded bool               `json:"degraded"`
	Warnings []compiler.Warning `json:"warnings"`
	Routers  []deploy.Outcome   `json:"routers"`
}

func describeOutcomes(outcomes []deploy.Outcome) string {
	var changes strings.Builder
	rows := [][]string{{"ROUTER", "RESULT"}}
	for _, outcome := range outcomes {
		if outcome.Change != "" {
			fmt.Fprintf(&changes, "=== %s\n%s\n", outcome.Router, outcome.Change)
		}
		result := string(outcome.Status)
		if outcome.Status == deploy.Updated {
			result += ", and read back equal"
		}
		rows = append(rows, []string{outcome.Router, result})
	}
	return changes.String() + summary.Table(rows)
}
