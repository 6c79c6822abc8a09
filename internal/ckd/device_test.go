package ckd

import "testing"

func device(t testing.TB, name string) *Device {
	t.Helper()
	d, err := LookupDevice(name)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// The figures are those of IBM's manuals and reference cards.
func TestRecordsPerTrack(t *testing.T) {
	for _, c := range []struct {
		device          string
		key, data, want int
	}{
		{"2311", 12, 1000, 3}, {"2311", 12, 30, 29}, {"2311", 12, 10, 35},
		{"2311", 44, 96, 16}, {"2311", 8, 256, 10}, {"2311", 0, 80, 25}, {"2311", 0, 1740, 2}, {"2311", 0, 1741, 1},
		{"2314", 44, 96, 25}, {"2314", 8, 256, 17}, {"2314", 0, 80, 40}, {"2314", 0, 3520, 2}, {"2314", 0, 3521, 1},
		{"2301", 44, 96, 63}, {"2301", 8, 256, 45}, {"2302", 44, 96, 22}, {"2302", 8, 256, 14},
		{"2303", 44, 96, 17}, {"2303", 8, 256, 12}, {"2321", 44, 96, 8}, {"2321", 8, 256, 5},
		{"2305-1", 44, 96, 18}, {"2305-2", 44, 96, 34},
		{"3330", 44, 96, 39}, {"3330", 8, 256, 28}, {"3330", 0, 6447, 2}, {"3330", 0, 6448, 1},
		{"3340", 44, 96, 22}, {"3350", 44, 96, 47}, {"3350", 0, 9442, 2}, {"3350", 0, 9443, 1},
		{"3375", 44, 96, 51}, {"3375", 0, 17600, 2}, {"3375", 0, 17601, 1},
		{"3380", 44, 96, 53}, {"3380", 8, 256, 46}, {"3380", 0, 23476, 2}, {"3380", 0, 23477, 1},
		{"3390", 44, 96, 50}, {"3390", 8, 256, 45}, {"3390", 0, 27998, 2}, {"3390", 0, 27999, 1}, {"3390", 0, 4096, 12},
	} {
		if got := device(t, c.device).RecordsPerTrack(c.key, c.data); got != c.want {
			t.Errorf("%s holds %d records of key %d and data %d, want %d", c.device, got, c.key, c.data, c.want)
		}
	}
}

func TestVolumeCapacity(t *testing.T) {
	for name, want := range map[string]int{
		"2311": 7_250_000, "2314": 29_176_000, "2302": 56_398_944, "2303": 3_913_600, "2301": 4_096_600, "2321": 39_200_000,
	} {
		if d := device(t, name); d.Cylinders*d.Heads*d.MaxRecord != want {
			t.Errorf("%s does not hold %d bytes", name, want)
		}
	}
}

func TestEachDeviceAgreesWithItself(t *testing.T) {
	for _, d := range Devices() {
		if room := NewTrack(d, CCHH{}).Room(0); room != d.MaxRecord {
			t.Errorf("%v: an empty track has room for %d bytes, want %d", d, room, d.MaxRecord)
		}
		if found, err := identifyDevice(d.code, d.Cylinders+d.Alternates, d.slotSize()); found != d {
			t.Errorf("%v is taken for %v (%v)", d, found, err)
		}
		for _, size := range []int{1, 80, 1999} {
			track := NewTrack(d, CCHH{})
			for track.Fits(0, size) {
				track.Append(nil, make([]byte, size))
			}
			if want := d.RecordsPerTrack(0, size); track.Last() != want {
				t.Errorf("%v: a track took %d records of %d bytes, want %d", d, track.Last(), size, want)
			}
		}
	}
}

// The bytes are those of the device table in the OS/360 nucleus.
func TestConstants(t *testing.T) {
	for name, want := range map[string][8]byte{
		"2311":   {0x0E, 0x29, 81, 20, 20, 1, 0x02, 0x19},
		"2314":   {0x1C, 0x7E, 146, 45, 45, 1, 0x02, 0x16},
		"2301":   {0x50, 0x03, 186, 53, 53, 0, 0x02, 0x00},
		"2305-1": {0x38, 0xE8, 0x02, 0x7A, 202, 9, 0x02, 0x00},
		"3330":   {0x33, 0x6D, 191, 191, 56, 1, 0x02, 0x00},
	} {
		if got := device(t, name).Constants(); got != want {
			t.Errorf("%s: % X, want % X", name, got, want)
		}
	}
}
