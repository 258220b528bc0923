package openconfig_test

import (
	"strings"
	"testing"
	"time"

	"github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/savc/savc/internal/lab/control"
)

func extended(request *gnmi.SetRequest, commit *gnmi_ext.Commit) *gnmi.SetRequest {
	request.Extension = []*gnmi_ext.Extension{{Ext: &gnmi_ext.Extension_Commit{Commit: commit}}}
	return request
}

func begin(id string) *gnmi.SetRequest {
	return extended(remove(entry1), &gnmi_ext.Commit{Id: id, Action: &gnmi_ext.Commit_Commit{Commit: &gnmi_ext.CommitRequest{}}})
}

func confirm(id string, request *gnmi.SetRequest) *gnmi.SetRequest {
	return extended(request, &gnmi_ext.Commit{Id: id, Action: &gnmi_ext.Commit_Confirm{Confirm: &gnmi_ext.CommitConfirm{}}})
}

func rollBackIn(wait time.Duration) *gnmi.SetRequest {
	action := &gnmi_ext.CommitSetRollbackDuration{RollbackDuration: durationpb.New(wait)}
	return extended(&gnmi.SetRequest{}, &gnmi_ext.Commit{Id: "a", Action: &gnmi_ext.Commit_SetRollbackDuration{SetRollbackDuration: action}})
}

func TestConfirmedCommit(t *testing.T) {
	cancel := extended(&gnmi.SetRequest{}, &gnmi_ext.Commit{Id: "a", Action: &gnmi_ext.Commit_Cancel{Cancel: &gnmi_ext.CommitCancel{}}})
	f := start(t, 0)
	for i, step := range []struct {
		request          *gnmi.SetRequest
		code             codes.Code
		pending, deleted bool
	}{
		{cancel, codes.FailedPrecondition, false, false},
		{begin(""), codes.InvalidArgument, false, false},
		{begin("a"), codes.OK, true, true},
		{begin("b"), codes.FailedPrecondition, true, true},
		{remove(port0), codes.FailedPrecondition, true, true},
		{confirm("b", &gnmi.SetRequest{}), codes.InvalidArgument, true, true},
		{confirm("a", remove(port0)), codes.InvalidArgument, true, true},
		{rollBackIn(0), codes.InvalidArgument, true, true},
		{rollBackIn(time.Hour), codes.OK, true, true},
		{cancel, codes.OK, false, false},
		{begin("a"), codes.OK, true, true},
		{confirm("a", &gnmi.SetRequest{}), codes.OK, false, true},
	} {
		_, err := f.Set(f.ctx, step.request)
		pending, deleted := f.router.Panel().Pending(), f.get(entry1) == "NotFound"
		if status.Code(err) != step.code || pending != step.pending || deleted != step.deleted {
			t.Fatalf("step %d: error = %v, pending = %t, deleted = %t", i, err, pending, deleted)
		}
	}
	if got := f.router.Panel().Touched(); got != 1 {
		t.Errorf("touched = %d, want 1", got)
	}
}

func TestTimerRollsBack(t *testing.T) {
	f := start(t, 0)
	before, changes := f.router.Running(), make(chan string, 1)
	_, err := f.Set(f.ctx, begin("a"))
	must(t, err)
	f.router.Panel().OnChange(func(running string) { changes <- running })
	_, err = f.Set(f.ctx, rollBackIn(time.Nanosecond))
	must(t, err)
	if got := <-changes; got != before {
		t.Errorf("rolled back to\n%s", got)
	}
}

func TestLossInASetThatOnlyDeletes(t *testing.T) {
	f := start(t, 0)
	f.router.Panel().LoseEntries(1)
	_, err := f.Set(f.ctx, remove(entry1))
	must(t, err)
	if got := f.get(setA + "/acl-entries"); got != "NotFound" {
		t.Errorf("entries = %s, want none", got)
	}
}

// An entry must not pass because a valid one before it has the same leaves.
func TestEveryEntryIsChecked(t *testing.T) {
	f := start(t, 0)
	for _, bad := range []string{"10.0.2.0/33", "10.0.2.0", "10.0.2.0/024", "2001:db8::/32", "::ffff:10.0.2.0/120"} {
		request := replace(setA, aclSet(entry(1), strings.Replace(entry(2), "10.0.2.0/24", bad, 1)))
		if _, err := f.Set(f.ctx, request); status.Code(err) != codes.InvalidArgument {
			t.Errorf("%s: error = %v", bad, err)
		}
	}
}

func TestState(t *testing.T) {
	f := start(t, 0)
	f.router.Panel().SetHits("A", "2", control.Hits{Packets: 3, Bytes: 192})
	response, err := f.Get(f.ctx, &gnmi.GetRequest{
		Type: gnmi.GetRequest_STATE, Encoding: gnmi.Encoding_JSON_IETF, Path: []*gnmi.Path{path(setA + "/acl-entries/acl-entry/state")},
	})
	must(t, err)
	const want = `{"openconfig-acl:matched-octets":"192","openconfig-acl:matched-packets":"3"}`
	if got := response.GetNotification()[0].GetUpdate(); len(got) != 2 || string(got[1].GetVal().GetJsonIetfVal()) != want {
		t.Errorf("updates = %v, want the second to be %s", got, want)
	}
}
