// Savc compiles RPKI authorizations into source address validation filters and
// pushes them to routers.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

const (
	exitError    = 2
	exitDegraded = 3
)

// errDegraded ends a command that did its work on data that it could not trust.
var errDegraded = errors.New("done, but stale or empty data made some filters fall back to monitoring")

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal lets a push hang up cleanly; a second one kills.
	context.AfterFunc(ctx, stop)

	root := &cobra.Command{
		Use:   "savc",
		Short: "Compile RPKI authorizations into source address filters for border routers",
		Long: `savc compiles RPKI authorizations into source address filters for border routers.
Short of TCAM, short of data or in doubt, it filters less and says so.

Exit status: 0 done; 2 error; 3 done, but stale or empty data made some filters
fall back to monitoring.`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %q", err, cmd.CommandPath()+" --help")
	})
	root.AddCommand(compileCommand(), pushCommand(), versionCommand())

	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	for line := range strings.Lines(err.Error() + "\n") {
		if strings.TrimSpace(line) != "" {
			fmt.Fprint(os.Stderr, "savc: ", line)
		}
	}
	if errors.Is(err, errDegraded) {
		return exitDegraded
	}
	return exitError
}
