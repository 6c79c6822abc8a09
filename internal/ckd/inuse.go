package ckd

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// Hercules takes no lock, and marks only a compressed image that it has written.
// Where the host shows its processes under /proc, their open files tell the rest.

// processListLife lets the volumes of one system share a look at the processes.
const processListLife = time.Second

var herculesProcesses struct {
	sync.Mutex
	ids  []string
	seen time.Time
}

func runningHercules() []string {
	p := &herculesProcesses
	p.Lock()
	defer p.Unlock()
	if time.Since(p.seen) < processListLife {
		return p.ids
	}
	p.ids, p.seen = nil, time.Now()
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		id := entry.Name()
		if id[0] < '0' || id[0] > '9' {
			continue
		}
		// Hercules renames its threads, so only the executable identifies it.
		if program, _ := os.Readlink("/proc/" + id + "/exe"); strings.Contains(filepath.Base(program), "hercules") {
			p.ids = append(p.ids, id)
		}
	}
	return p.ids
}

// herculesHolding finds a Hercules process that has one of the files open.
func herculesHolding(paths []string) (process string, found bool) {
	for _, path := range paths {
		image, err := os.Stat(path)
		if err != nil {
			continue
		}
		for _, id := range runningHercules() {
			descriptors, _ := filepath.Glob("/proc/" + id + "/fd/*")
			for _, descriptor := range descriptors {
				if open, err := os.Stat(descriptor); err == nil && os.SameFile(open, image) {
					return id, true
				}
			}
		}
	}
	return "", false
}
