package system_test

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"os360/internal/ipl/ipltest"
	"os360/internal/journal/faulty"
	"os360/internal/stage1"
	"os360/internal/stage2"
	"os360/internal/system"
)

// eachFault runs work with each of its writes and syncs failing in turn, in
// each way. It hands check what the disk then holds, with and without a loss of
// power, and how far work said that it had got.
func eachFault(t *testing.T, files map[string][]byte, work func(system.Options) int, check func(o system.Options, done int)) {
	writer := func(dir *faulty.Directory) system.Options {
		return system.Options{Mode: system.ReadWrite, Directory: dir}
	}
	clean := faulty.New(files)
	work(writer(clean))
	for n := 1; n <= clean.Operations(); n++ {
		for _, failure := range []faulty.Failure{faulty.Once, faulty.DiskFull, faulty.Dead} {
			dir := faulty.New(files)
			dir.Fail(n, failure)
			done := work(writer(dir))
			dir.Fail(0, failure)
			check(writer(dir.AfterPowerLoss(rand.New(rand.NewPCG(uint64(n), uint64(failure))), 0.5)), done)
			check(writer(dir), done)
			if t.Failed() {
				t.Fatalf("after a %v at operation %d", failure, n)
			}
		}
	}
	t.Logf("%d faults, each recovered with and without a loss of power", 3*clean.Operations())
}

func TestDataSetsSurviveEveryFault(t *testing.T) {
	dir := ipltest.Generate(t, smallDeck)
	names := []string{"A.FIRST", "A.SECOND", "B.THIRD"}
	eachFault(t, ipltest.Files(t, dir), func(o system.Options) (done int) {
		s, err := system.Open(dir, o)
		must(t, err)
		defer s.Close()
		for done < len(names) && put(s, names[done]) == nil && s.Commit() == nil {
			done++
		}
		return done
	}, func(o system.Options, done int) {
		s, err := system.Open(dir, o)
		must(t, err)
		for i, name := range names {
			if found := has(t, s, name); i < done && !found || i > done && found {
				t.Errorf("%s is there: %v, after %d commits", name, found, done)
			}
		}
		checkSound(t, s)
		must(t, errors.Join(put(s, "NEXT.JOB"), s.Commit(), s.Close()))
	})
}

func TestReplacedSystemIsOldOrNewAfterEveryFault(t *testing.T) {
	dir := ipltest.Generate(t, smallDeck)
	plan, err := stage1.Read(strings.NewReader(strings.Replace(smallDeck, "RESTYPE", "RESVOL=NEWRES,RESTYPE", 1)), "deck", nil)
	must(t, err)
	// Building is slow and writes nothing, so it is done once, and its files are copied.
	built := faulty.New(nil)
	store, err := system.OpenStore(dir, system.Options{Mode: system.ReadWrite, Directory: built})
	must(t, err)
	s, err := stage2.Build(store, dir, plan, system.Options{})
	must(t, err)
	must(t, errors.Join(s.Commit(), s.Close()))

	eachFault(t, ipltest.Files(t, dir), func(o system.Options) (done int) {
		store, err := system.OpenStore(dir, o)
		must(t, err)
		defer store.Close()
		must(t, stage2.MakeRoom(store, dir, plan, true))
		for name, content := range built.Files() {
			f, err := store.Create(name)
			must(t, err)
			_, err = f.WriteAt(content, 0)
			must(t, err)
		}
		if store.Commit() != nil {
			return 0
		}
		return 1
	}, func(o system.Options, done int) {
		s, err := system.Open(dir, o)
		must(t, err)
		if len(s.Volumes()) != len(plan.Volumes) || done == 1 && s.Residence().Serial() != "NEWRES" {
			t.Errorf("%d volumes, the first %s", len(s.Volumes()), s.Residence().Serial())
		}
		checkSound(t, s)
		must(t, s.Close())
	})
}
