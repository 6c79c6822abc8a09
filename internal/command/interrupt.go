package command

import (
	"context"
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"
	"time"
)

// Interruptible returns a context that Ctrl-C, a request to terminate, a hangup
// or a write to a closed pipe cancels, so that work on a system can end in order.
// A second of the first three ends the process, and the next command recovers.
func Interruptible(parent context.Context) context.Context {
	ctx, stop := signal.NotifyContext(parent, append(endingSignals(), os.Interrupt, syscall.SIGPIPE)...)
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // so that later writes only fail
	context.AfterFunc(ctx, stop)
	return ctx
}

// endingSignals leaves out those that the command was started to ignore, as by nohup.
func endingSignals() []os.Signal {
	return append(slices.DeleteFunc([]os.Signal{os.Interrupt, syscall.SIGHUP}, signal.Ignored), syscall.SIGTERM)
}

// RemoveLater returns the function that removes a temporary file or folder.
// Until that is called, a signal that ends the command removes it too.
func RemoveLater(path string) (remove func()) {
	watch.Do(removeOnSignal)
	temporaries.Lock()
	defer temporaries.Unlock()
	temporaries.paths = append(temporaries.paths, path)
	return func() {
		temporaries.Lock()
		defer temporaries.Unlock()
		os.RemoveAll(path)
		temporaries.paths = slices.DeleteFunc(temporaries.paths, func(p string) bool { return p == path })
	}
}

var (
	watch       sync.Once
	temporaries struct {
		sync.Mutex
		paths []string
	}
)

func removeOnSignal() {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, endingSignals()...)
	go func() {
		s := <-signals
		temporaries.Lock() // for good, so that the command reports no missing file
		for _, path := range temporaries.paths {
			os.RemoveAll(path)
		}
		// A shell's loop stops only for a command that died of the signal.
		signal.Reset(s)
		if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(s) == nil {
			time.Sleep(time.Second)
		}
		os.Exit(int(StatusAbend))
	}()
}
