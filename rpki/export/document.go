package export

import (
	"errors"
	"fmt"
	"io"

	"github.com/savc/savc/internal/suggest"
	"github.com/savc/savc/rpki"
)

func decodeDocument(s *scanner) (*rpki.Set, error) {
	set := &rpki.Set{}
	promised := 0
	s.object(func(name []byte) {
		switch string(name) {
		case "metadata":
			promised = s.metadata(set)
		case "roas":
			set.ROAs = list(s, set.ROAs, (*scanner).roa)
		case "aspas":
			set.ASPAs = list(s, set.ASPAs, (*scanner).aspa)
		case "provider_authorizations":
			// rpki-client 8.0 to 8.4 list ASPAs per address family.
			s.object(func([]byte) { set.ASPAs = list(s, set.ASPAs, (*scanner).aspa) })
		case "toas":
			set.TOAs = list(s, set.TOAs, (*scanner).toa)
		case "soas":
			set.SOAs = list(s, set.SOAs, (*scanner).soa)
		default:
			s.skipUnlessMisspelled(name, "metadata", "roas", "aspas", "toas", "soas")
		}
	})
	if s.err == nil {
		// Reading to the end also makes the decompressor verify its checksum.
		if _, err := s.json.ReadToken(); err == nil {
			s.failf("more follows the end of the export")
		} else if !errors.Is(err, io.EOF) {
			s.fail(err)
		}
	}
	if s.err != nil {
		return nil, s.err
	}
	if len(set.ROAs) < promised {
		return nil, fmt.Errorf("metadata.uniquevrps promises %d ROAs but roas holds %d: the export is incomplete "+
			"(if you filter it on purpose, remove that count)", promised, len(set.ROAs))
	}
	return set, nil
}

// metadata reads the build time, and returns how many ROAs the export promises.
func (s *scanner) metadata(set *rpki.Set) (promised int) {
	oldRelease := false
	s.object(func(name []byte) {
		switch string(name) {
		case "buildtime", "generated":
			set.Built = s.time()
		case "uniquevrps":
			promised = s.count()
		case "elapsedtime":
			oldRelease = s.json.PeekKind() == '"'
			s.skip()
		default:
			s.skip()
		}
	})
	if oldRelease {
		// The count is known to match the array only in releases that write
		// their timings as numbers.
		return 0
	}
	return promised
}

// skipUnlessMisspelled passes over a member that savc has no use for. One that
// looks like a member it needs is an error: ignoring "destination" would widen
// an SOA to all packets.
func (s *scanner) skipUnlessMisspelled(name []byte, known ...string) {
	if meant := suggest.Closest(string(name), known); meant != "" {
		s.failf("unknown member; did you mean %q?", meant)
	}
	s.skip()
}
