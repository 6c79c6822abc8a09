package spool

import (
	"os360/internal/jobq"
	"os360/internal/nucleus"
)

const (
	// KeptJobs is how many finished jobs keep their output, once it can have been
	// read. It bounds the size of the work volumes' VTOCs, which every job reads.
	KeptJobs = 500
	// Old output goes when less than this part of the queue or the public volumes
	// is free. Output that nobody can have read yet goes only at the second.
	shortShare, lastShare = 4, 32
)

// Retain purges the oldest output while there is too much of it. The newest job's
// stays whatever its size. The count of jobs that had ended when this command
// began, read, tells old output from what nobody can have seen.
func (s *Spool) Retain(read int) error {
	for s.Queue.Counters().Finished > 1 {
		oldest, found, err := s.Queue.Oldest()
		if !found || err != nil {
			return err
		}
		share := shortShare
		if oldest.Sequence > read {
			share = lastShare
		}
		if crowded, err := s.crowded(share, oldest.Sequence <= read); !crowded || err != nil {
			return err
		}
		outputs, err := s.Queue.Outputs(oldest.Number)
		if err == nil {
			err = s.Purge(outputs...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Spool) crowded(share int, counted bool) (bool, error) {
	queue, finished := s.Queue.Usage(), s.Queue.Counters().Finished
	if counted && finished > KeptJobs || queue.Free < queue.Reserved {
		return true, nil
	}
	// Waiting jobs free their room as they run, so output does not make way for many of them.
	waiting := s.Queue.Length(jobq.Hold)
	for _, id := range jobq.InputQueues() {
		waiting += s.Queue.Length(id)
	}
	if waiting >= finished {
		return false, nil
	}
	if queue.Free < queue.Tracks/share+queue.Reserved {
		return true, nil
	}
	var tracks, free, dscbs int
	for _, v := range s.System.Volumes() {
		if v.Use != nucleus.Public {
			continue
		}
		usage, err := v.Usage()
		if err != nil {
			return false, err
		}
		tracks, free, dscbs = tracks+usage.Tracks, free+usage.FreeTracks, dscbs+usage.UnusedDSCBs
	}
	const enoughDSCBs = 1024 // a quarter of it serves the largest step
	return tracks > 0 && (free < tracks/share || dscbs < min(enoughDSCBs/share, 4*finished)), nil
}
