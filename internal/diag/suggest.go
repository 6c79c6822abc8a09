package diag

import "strings"

// Suggest returns the known word that word is most likely a slip for, or "".
func Suggest(word string, known []string) string {
	word = strings.ToUpper(word)
	best, least := "", min(len(word)/3+1, 2)+1
	for _, candidate := range known {
		if d := distance(word, strings.ToUpper(candidate)); d < least && d < len(word) {
			best, least = candidate, d
		}
	}
	return best
}

// distance counts the letters added, dropped, changed or swapped between a and b.
func distance(a, b string) int {
	before, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		before, last, row = last, row, before
		row[0] = i + 1
		for j := range len(b) {
			changed := last[j]
			if a[i] != b[j] {
				changed++
			}
			row[j+1] = min(changed, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], before[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
