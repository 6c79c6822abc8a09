package journal_test

import (
	"fmt"
	"slices"
	"testing"

	"os360/internal/journal"
	"os360/internal/journal/faulty"
)

// work runs two sessions of three transactions, and carries on after errors. It
// returns the states that may be found afterwards: the last that was reported
// as committed, and any that was only saved or whose commit failed since.
func work(seed int, dir *faulty.Directory) []files {
	random := seeded(seed)
	allowed := []files{files(dir.Files()).clone()}
	for range 2 {
		s, err := journal.Open(dir, logName, journal.ReadWrite)
		if err != nil {
			break
		}
		current := allowed[0]
		for range 3 {
			model := current.clone()
			for i := 0; i < 4 && err == nil; i++ {
				err = edit(random, s, model)
			}
			if random.IntN(3) == 0 {
				err = s.Save()
			} else if err = s.Commit(); err == nil {
				allowed = nil
			}
			if err == nil {
				current = model
			}
			allowed, err = append(allowed, model), nil
		}
		if s.Close() != nil {
			break
		}
		allowed = []files{current}
	}
	return allowed
}

// checkRecovery reads the directory in each mode, the last of which repairs it.
func checkRecovery(t *testing.T, dir *faulty.Directory, allowed []files, when string) {
	t.Helper()
	dir.Fail(0, faulty.Once)
	for _, mode := range []journal.Mode{journal.ReadOnly, journal.Overlay, journal.ReadWrite} {
		s, err := journal.Open(dir, logName, mode)
		if err != nil {
			t.Fatalf("%s: %v", when, err)
		}
		found := contents(t, s)
		must(t, s.Close())
		if !slices.ContainsFunc(allowed, found.equal) {
			t.Fatalf("%s: mode %d finds a state that was never committed, or an old one", when, mode)
		}
		if mode != journal.ReadWrite && dir.Operations() > 0 {
			t.Fatalf("%s: a reader wrote", when)
		}
		allowed = []files{found}
	}
	if !allowed[0].equal(dir.Files()) {
		t.Fatalf("%s: the files were not repaired", when)
	}
}

func TestEveryWriteAndSyncMayFail(t *testing.T) {
	faults := 0
	for seed := range 4 {
		original := someFiles(seeded(seed))
		clean := faulty.New(original)
		work(seed, clean)
		for n := 1; n <= clean.Operations(); n++ {
			for _, failure := range []faulty.Failure{faulty.Once, faulty.DiskFull, faulty.Dead} {
				dir := faulty.New(original)
				dir.Fail(n, failure)
				allowed := work(seed, dir)
				when := fmt.Sprintf("seed %d, %v at operation %d", seed, failure, n)
				for _, chance := range []float64{0, 0.5, 0.95} {
					checkRecovery(t, dir.AfterPowerLoss(seeded(n), chance), allowed, when+", then power loss")
				}
				checkRecovery(t, dir, allowed, when)
				faults++
			}
		}
	}
	t.Logf("%d faults, each recovered in four ways", faults)
}

func TestRecoveryMayBeCutShort(t *testing.T) {
	const seed = 1
	original := someFiles(seeded(seed))
	clean := faulty.New(original)
	work(seed, clean)
	for first := 1; first <= clean.Operations(); first++ {
		for second := 1; ; second++ {
			dir := faulty.New(original)
			dir.Fail(first, faulty.Dead)
			allowed := work(seed, dir)
			dir.Fail(second, faulty.Dead)
			_, err := journal.Open(dir, logName, journal.ReadWrite)
			checkRecovery(t, dir.AfterPowerLoss(seeded(second), 0.5), allowed, fmt.Sprintf("kills at operations %d and %d", first, second))
			if err == nil {
				break
			}
		}
	}
}
