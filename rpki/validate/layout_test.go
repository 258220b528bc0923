package validate_test

import (
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// move takes something out of the scene's plain tree, to another place in its cache.
func (s *scene) move(t *testing.T, from, to string) {
	to = filepath.Join(s.options.Cache, to)
	check(t, os.MkdirAll(filepath.Dir(to), 0o777))
	check(t, os.Rename(s.path(from), to))
}

func TestRoutinatorsDump(t *testing.T) {
	s := newScene()
	s.anchor.Notify = ""
	options := s.write(t)
	s.move(t, "ta.cer", "ta/rsync/localhost/5d41402a.cer")
	s.move(t, "ta", "store/rsync/localhost/rpki/ta")
	s.move(t, "ca", "store/localhost-1/localhost/rpki/ca")
	// Another RRDP server may claim the same URIs.
	writeFile(t, options.Cache+"/store/localhost/localhost/rpki/ca/ca.mft", []byte("not this one"))
	writeFile(t, options.Cache+"/store/repositories.json", []byte(`{"repositories": [
		{"path": "localhost", "type": "rrdp", "rpkiNotify": "https://localhost/other.xml"},
		{"path": "localhost-1", "type": "rrdp", "rpkiNotify": "`+notify+`"}, {"path": "rsync", "type": "rsync"}]}`))
	if result := run(t, options); len(result.Rejections) > 0 || count(result.Payloads) != 3 {
		t.Errorf("got %+v and %v", result.Payloads, result.Rejections)
	}
}

func TestRPKIClientsCache(t *testing.T) {
	s := newScene()
	options := s.write(t)
	hash := sha256.Sum256([]byte(notify))
	staged := ".rrdp/" + strings.ToUpper(hex.EncodeToString(hash[:])) + "/localhost/rpki/ca/subject.toa"
	s.move(t, "ta.cer", "ta/test/ta.cer")
	s.move(t, "ca/subject.toa", staged)
	writeFile(t, s.path("ca/subject.toa"), []byte("an older one"))
	writeFile(t, options.Cache+"/store/module/host.roa", nil)
	if result := run(t, options); len(result.Rejections) > 0 || count(result.Payloads) != 3 {
		t.Errorf("got %+v and %v", result.Payloads, result.Rejections)
	}

	check(t, os.Remove(s.path("ca/subject.toa")))
	check(t, os.Remove(filepath.Join(options.Cache, staged)))
	result := run(t, options)
	wantOnly(t, result, "subject.toa: the file is missing; rpki-client fetches this type only by RRDP")
	if len(result.Payloads.ROAs) != 2 {
		t.Errorf("left is %+v", result.Payloads)
	}
}
