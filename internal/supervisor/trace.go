package supervisor

import (
	"fmt"
	"strings"
)

// TraceKinds is a set of the kinds of event that can be traced.
type TraceKinds uint8

// The kinds of event.
const (
	TraceSVCs TraceKinds = 1 << iota
	TraceIO
	TraceInstructions
)

// ParseTraceKinds reads a list such as "svc,io", as a --trace flag gives it.
func ParseTraceKinds(list string) (TraceKinds, error) {
	var kinds TraceKinds
	for _, word := range strings.FieldsFunc(strings.ToLower(list), func(r rune) bool { return r == ',' }) {
		switch word {
		case "svc":
			kinds |= TraceSVCs
		case "io":
			kinds |= TraceIO
		case "instructions":
			kinds |= TraceInstructions
		case "all":
			kinds |= TraceSVCs | TraceIO | TraceInstructions
		default:
			return 0, fmt.Errorf("cannot trace %q: choose among svc, io, instructions and all", word)
		}
	}
	return kinds, nil
}
