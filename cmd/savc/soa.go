package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/savc/savc/rpki"
	"github.com/savc/savc/rpki/issue"
)

func soaCommand() *cobra.Command {
	return parentCommand("soa", "Sign and show Source Origin Authorizations",
		soaSignCommand(), showCommand("soa", addSOAType), withdrawCommand("soa"))
}

type soaSignFlags struct {
	signingFlags
	subscriber, provider       string
	predecessors, destinations []string
}

func soaSignCommand() *cobra.Command {
	var flags soaSignFlags
	cmd := &cobra.Command{
		Use:   "sign --subscriber AS --provider AS --predecessor AS,...",
		Short: "Tell a provider through which neighbors your traffic reaches it",
		Long: `Sign issues an SOA in savc's experimental encoding. The CA must hold the subscriber's AS.
Publishing replaces the SOA for the same subscriber, provider and destinations.`,
		Example: "  savc soa sign --ca-cert ca.pem --ca-key ca.key --subscriber 64510 --provider 64500 --predecessor 64503 --publish cache",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) },
	}
	cmd.Flags().StringVar(&flags.subscriber, "subscriber", "", "the `AS` whose addresses are protected")
	cmd.Flags().StringVar(&flags.provider, "provider", "", "the `AS` that filters")
	cmd.Flags().StringSliceVar(&flags.predecessors, "predecessor", nil, "an `AS` just before the provider; may be a list, or repeated")
	cmd.Flags().StringSliceVar(&flags.destinations, "destination", nil, "apply only to packets for `PREFIX`; may be a list, or repeated")
	flags.addTo(cmd, "1w")
	addSOAType(cmd, &flags.Types)
	return cmd
}

func (f *soaSignFlags) run(cmd *cobra.Command) error {
	if f.subscriber == "" || f.provider == "" || len(f.predecessors) == 0 {
		return errors.New("name the ASes, like --subscriber 64510 --provider 64500 --predecessor 64503")
	}
	if cmd.Flags().Changed("destination") && len(f.destinations) == 0 {
		return errors.New("--destination is empty; leave it out for an SOA that applies to all packets")
	}
	subscriber, subscriberErr := parseEach("subscriber", []string{f.subscriber}, rpki.ParseASN)
	provider, providerErr := parseEach("provider", []string{f.provider}, rpki.ParseASN)
	predecessors, predecessorErr := parseEach("predecessor", f.predecessors, rpki.ParseASN)
	destinations, destinationErr := parseEach("destination", f.destinations, rpki.ParsePrefix)
	if err := errors.Join(subscriberErr, providerErr, predecessorErr, destinationErr); err != nil {
		return err
	}
	return f.signSOA(cmd, rpki.SOA{Subscriber: subscriber[0], Provider: provider[0], Predecessors: predecessors, Destinations: destinations})
}

// signSOA gives an SOA the validity of the flags, and writes or publishes it.
func (f *signingFlags) signSOA(cmd *cobra.Command, soa rpki.SOA) error {
	return f.sign(cmd, func(ca *issue.CA, name string, validity rpki.Validity, now time.Time) (issue.Object, error) {
		soa.Validity = validity
		return ca.SignSOA(name, soa, now)
	})
}
