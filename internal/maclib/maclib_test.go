package maclib

import (
	"regexp"
	"strings"
	"testing"
)

func TestMembersAreCards(t *testing.T) {
	memberName := regexp.MustCompile(`^[A-Z@#$][A-Z0-9@#$]{0,7}$`)
	card := regexp.MustCompile(`^[ -~]{0,72}$`)
	for _, name := range Names() {
		text, ok := Text(name)
		if !ok || !memberName.MatchString(name) {
			t.Errorf("%s is no member name", name)
		}
		for i, line := range strings.Split(string(text), "\n") {
			if !card.MatchString(line) {
				t.Errorf("%s:%d is not ASCII of at most 72 columns", name, i+1)
			}
		}
	}
}
