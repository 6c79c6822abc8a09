package tape

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"os360/ebcdic"
	"os360/internal/record"
)

type buffer struct{ data []byte }

func (b *buffer) ReadAt(p []byte, at int64) (int, error) {
	return bytes.NewReader(b.data).ReadAt(p, at)
}
func (b *buffer) Truncate(size int64) error { b.data = b.data[:size]; return nil }

func (b *buffer) WriteAt(p []byte, at int64) (int, error) {
	b.data = append(b.data[:at], p...)
	return len(p), nil
}

func blankTape(c Compression) (*Drive, *buffer) {
	b := new(buffer)
	d, _ := Mount(b, 0)
	d.Compression = c
	return d, b
}

func open(t testing.TB, image []byte) *Drive {
	d, err := Open(bytes.NewReader(image), int64(len(image)))
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestChunkLayout(t *testing.T) {
	d, b := blankTape(None)
	if err := errors.Join(d.Write([]byte("abc")), d.WriteTapemark(), d.Write(make([]byte, 65537)), d.WriteTapemark()); err != nil {
		t.Fatal(err)
	}
	want := "\x03\x00\x00\x00\xA0\x00abc" + "\x00\x00\x03\x00\x40\x00" + "\xFF\xFF\x00\x00\x80\x00" + strings.Repeat("\x00", 65535) +
		"\x02\x00\xFF\xFF\x20\x00\x00\x00" + "\x00\x00\x02\x00\x40\x00"
	if string(b.data) != want {
		t.Errorf("the image has %d bytes and starts %X", len(b.data), b.data[:30])
	}
	if err := open(t, b.data).Write([]byte("x")); err != ErrProtected {
		t.Errorf("writing on a protected tape gives %v", err)
	}
}

// The drive must behave as a list of blocks does, in which nil is a tapemark.
func TestDriveAgainstAList(t *testing.T) {
	_ = flag.Set("rapid.seed", "360")
	rapid.Check(t, func(t *rapid.T) {
		d, _ := blankTape(rapid.SampledFrom([]Compression{None, Zlib}).Draw(t, "compression"))
		var list [][]byte
		at := 0
		check := func(got []byte, err error, want []byte, wantErr error) {
			if want == nil && wantErr == nil {
				wantErr = ErrTapemark
			}
			if err != wantErr || !bytes.Equal(got, want) || d.Position().Block != at {
				t.Fatalf("at block %d, not %d: %d bytes, %v", d.Position().Block, at, len(got), err)
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"write": func(t *rapid.T) {
				block, err := bytes.Repeat([]byte{byte(at), 7}, rapid.SampledFrom([]int{0, 1, 40, 33000}).Draw(t, "size")), error(nil)
				if len(block) == 0 {
					block, err = nil, d.WriteTapemark()
				} else {
					err = d.Write(block)
				}
				if list, at = append(list[:at], block), at+1; err != nil {
					t.Fatal(err)
				}
			},
			"read": func(*rapid.T) {
				if got, err := d.Read(); at == len(list) {
					check(got, err, nil, io.EOF)
				} else {
					at++
					check(got, err, list[at-1], nil)
				}
			},
			"read backward": func(*rapid.T) {
				if got, err := d.ReadBackward(); at == 0 {
					check(got, err, nil, ErrLoadPoint)
				} else {
					at--
					check(got, err, list[at], nil)
				}
			},
		})
	})
}

func header1() DataSetLabel {
	return DataSetLabel{
		Group: Header, Name: "RY.LONG.NAME.DATA", Serial: "T1", VolumeSequence: 1, Sequence: 2, Created: Date{1972, 75}, Expires: Date{2031, 1},
		System: SystemCode, Attributes: record.Attributes{Format: record.Variable | record.Blocked | record.Spanned | record.ASA, Length: 137, BlockSize: 3200},
		Density: 3, Job: "JOB", Step: "STEP",
	}
}

func TestLabelLayouts(t *testing.T) {
	l := header1()
	l.Name = "A.VERY.LONG.NAME.DATA"
	labels := l.Labels()
	for i, want := range []string{
		"HDR1RY.LONG.NAME.DATAT1    00010002       720750310010000000OS360",
		"HDR2V032000013730JOB     /STEP      A R",
		"VOL1T1    0                              ME",
	} {
		if got := ebcdic.Field(append(labels[:], VolumeLabel{"T1", "ME"}.Block())[i]); got != want {
			t.Errorf("wrote\n%s, not\n%s", got, want)
		}
	}
	var back DataSetLabel
	back.Add(labels[0])
	if back.Add(labels[1]); !reflect.DeepEqual(back, header1()) {
		t.Errorf("read back %+v", back)
	}
}

func twoDataSets(t testing.TB, c Compression, labelled bool) []byte {
	d, b := blankTape(c)
	var header *DataSetLabel
	var err error
	if labelled {
		header, err = new(header1()), d.Initialize(VolumeLabel{Serial: "T1"})
	}
	blocks := record.List{make([]byte, 800), make([]byte, 80)}
	if err = errors.Join(err, d.WriteDataSet(header, blocks.Reader()), d.WriteDataSet(header, blocks[:1].Reader())); err != nil {
		t.Fatal(err)
	}
	return b.data
}

func summary(v *Volume) (s string) {
	for _, ds := range v.DataSets {
		s += fmt.Sprintf("%d:%d/%d/%d-%d ", ds.Number, ds.Blocks, ds.Bytes, ds.Shortest, ds.Longest)
	}
	return s
}

func TestMap(t *testing.T) {
	for _, labelled := range []bool{true, false} {
		for c := range Bzip2 + 1 {
			image := twoDataSets(t, c, labelled)
			v, err := open(t, image).Map()
			if err != nil || summary(v) != "1:2/880/80-800 2:1/800/800-800 " || (v.Label != nil) != labelled || v.Open || v.End.offset != int64(len(image)-headerSize) {
				t.Errorf("%v, labelled %v: %s%+v, %v", c, labelled, summary(v), v, err)
			}
		}
	}
}

func TestUnusualEnds(t *testing.T) {
	const mark, block = "\x00\x00\x00\x00\x40\x00", "\x01\x00\x00\x00\xA0\x00x"
	d, initialized := blankTape(None)
	if err := d.Initialize(VolumeLabel{Serial: "T1"}); err != nil {
		t.Fatal(err)
	}
	for image, want := range map[string]string{
		mark + mark:              "false",
		string(initialized.data): "false",
		block:                    "1:1/1/1-1 true",
		mark + block:             "1:0/0/0-0 2:1/1/1-1 true",
	} {
		if v, err := open(t, []byte(image)).Map(); err != nil || summary(v)+fmt.Sprint(v.Open) != want {
			t.Errorf("%q: %s%v, %v", image, summary(v), v.Open, err)
		}
	}
}

func TestDamage(t *testing.T) {
	image := twoDataSets(t, None, true)
	v, err := open(t, image[:len(image)-400]).Map()
	if err == nil || !strings.Contains(err.Error(), "runs past the end") || len(v.DataSets) != 2 || v.DataSets[0].Check() != nil || v.DataSets[1].Check() == nil {
		t.Errorf("a tape cut short gives %s%v", summary(v), err)
	}
	if _, err := Open(strings.NewReader("some text"), 9); err == nil {
		t.Error("text passes for a tape")
	}
}

func TestBlockSizeLimit(t *testing.T) {
	d, b := blankTape(None)
	if d.Write(make([]byte, MaxBlockSize+1)) == nil || d.Write(nil) == nil {
		t.Error("a block of an impossible size was written")
	}
	bomb, _, _ := d.codec.compress(Zlib, make([]byte, MaxBlockSize+1))
	if err := d.write(bomb, flagFirst|byte(Zlib)); err != nil {
		t.Fatal(err)
	}
	if _, err := open(t, b.data).Read(); err == nil || !strings.Contains(err.Error(), "expands to more than") {
		t.Errorf("got %v", err)
	}
}

func FuzzMap(f *testing.F) {
	f.Add(twoDataSets(f, None, true))
	f.Add(twoDataSets(f, Zlib, true))
	f.Add(twoDataSets(f, Bzip2, false))
	f.Fuzz(func(t *testing.T, image []byte) {
		d, err := Open(bytes.NewReader(image), int64(len(image)))
		if err != nil {
			return
		}
		_, _ = d.Map()
		for steps := 0; err == nil || err == ErrTapemark; steps++ {
			if _, err = d.ReadBackward(); steps > len(image) {
				t.Fatal("backspacing never ends")
			}
		}
	})
}
