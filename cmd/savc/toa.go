package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/savc/savc/rpki"
	"github.com/savc/savc/rpki/issue"
)

func toaCommand() *cobra.Command {
	return parentCommand("toa", "Sign, show and lint Traffic Origin Authorizations",
		toaSignCommand(), showCommand("toa", addTOAType), lintCommand(), withdrawCommand("toa"))
}

func toaSignCommand() *cobra.Command {
	var flags signingFlags
	var asns, prefixes []string
	cmd := &cobra.Command{
		Use:     "sign --as AS,... --prefix PREFIX,...",
		Short:   "Authorize ASes to use a CA's prefixes as sources",
		Example: "  savc toa sign --ca-cert ca.pem --ca-key ca.key --as 64502 --prefix 198.18.0.0/24 --publish cache",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if len(asns) == 0 || len(prefixes) == 0 {
				return errors.New("name the ASes and the prefixes, like --as 64502 --prefix 198.18.0.0/24")
			}
			parsedASNs, asErr := parseEach("as", asns, rpki.ParseASN)
			parsedPrefixes, prefixErr := parseEach("prefix", prefixes, rpki.ParsePrefix)
			if err := errors.Join(asErr, prefixErr); err != nil {
				return err
			}
			return flags.sign(cmd, func(ca *issue.CA, name string, validity rpki.Validity, now time.Time) (issue.Object, error) {
				return ca.SignTOA(name, rpki.TOA{ASNs: parsedASNs, Prefixes: parsedPrefixes, Validity: validity}, now)
			})
		},
	}
	cmd.Flags().StringSliceVar(&asns, "as", nil, "authorize this `AS`; may be a list, or repeated")
	cmd.Flags().StringSliceVar(&prefixes, "prefix", nil, "a source `PREFIX` that the CA holds; may be a list, or repeated")
	flags.addTo(cmd, "1y")
	addTOAType(cmd, &flags.Types)
	return cmd
}
