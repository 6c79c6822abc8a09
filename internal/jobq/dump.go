package jobq

import (
	"fmt"
	"strings"

	"os360/internal/block"
	"os360/internal/diag"
	"os360/internal/record"
)

// Record is one record of the queue, explained. Fields that are zero are left out.
type Record struct {
	Kind   string  `json:"kind"`
	NN     NN      `json:"nn,omitempty"`
	TTR    string  `json:"ttr"`
	About  string  `json:"about,omitempty"`
	Fields []Field `json:"fields"`
	Bytes  []byte  `json:"-"`
}

// Dump explains the control records that are in use, and every record that an
// entry reaches. With all, it adds the other control records and the headers
// of the free tracks. What was visited before an error is sound.
func (q *Queue) Dump(all bool, visit func(Record)) error {
	d := dumper{q: q, visit: visit, seen: map[NN]bool{}}
	d.explain(Record{Kind: "QCR", About: "0, master"}, place{}, qcrSize, &master{})
	for id := Hold; id < systemQCR; id++ {
		if all || q.qcr(id) != (qcr{}) {
			d.control(id, &qcr{})
		}
	}
	if all || q.system != (systemRecord{}) {
		d.control(systemQCR, &systemRecord{})
	}
	for id := Hold; id < systemQCR; id++ {
		q.chain(q.qcr(id).first, func(nn NN) NN {
			if id.IsOutput() {
				d.output(Entry(nn))
			} else if id == ASB {
				d.headers(nn, "a job's JCL, to be interpreted")
				d.notes(Entry(nn).firstRecord())
			} else {
				d.job(Entry(nn))
			}
			return q.header(nn).nextEntry
		})
	}
	if e := Entry(q.system.settings); e != 0 {
		d.headers(NN(e), "the operator's settings")
		d.notes(e.firstRecord())
	}
	if all {
		d.headers(q.master.firstFree, "free")
	}
	return q.err
}

type dumper struct {
	q     *Queue
	visit func(Record)
	seen  map[NN]bool
}

func (d *dumper) explain(r Record, at place, size int, t table) {
	c := codec{bytes: d.q.record(at, size), geometry: &d.q.master, explain: true}
	if t.layout(&c); c.foreign {
		d.q.damaged("record %d is no %s", r.NN, r.Kind)
	}
	if r.NN != 0 && d.seen[r.NN] {
		d.q.damaged("record %d is reached twice", r.NN)
	}
	d.seen[r.NN] = true
	if d.q.err == nil {
		r.TTR, r.Fields, r.Bytes = fmt.Sprintf("%04X%02X", at.track, at.index+1), c.fields, c.bytes
		d.visit(r)
	}
}

func (d *dumper) control(id ID, t table) {
	d.explain(Record{Kind: "QCR", About: fmt.Sprintf("%d, %s", id, id)}, d.q.master.placeOfQCR(int(id)), qcrSize, t)
}

func (d *dumper) table(nn NN, t table) {
	if nn != 0 {
		d.explain(Record{Kind: tableName(t), NN: nn}, d.q.locate(nn, false), RecordSize, t)
	}
}

func (d *dumper) headers(first NN, about string) {
	d.q.chain(first, func(nn NN) NN {
		var h header
		d.explain(Record{Kind: "LTH", NN: nn, About: about}, d.q.locate(nn, true), lthSize, &h)
		return h.nextTrack
	})
}

func (d *dumper) notes(first NN) {
	d.q.chain(first, func(nn NN) NN {
		var n note
		d.table(nn, &n)
		return n.next
	})
}

func (d *dumper) job(e Entry) {
	var j JCT
	var directory scd
	d.headers(NN(e), "input entry")
	d.table(e.firstRecord(), &j)
	d.table(j.act, &ACT{})
	d.table(j.scd, &directory)
	d.notes(j.note)
	d.q.chain(j.firstSCT, d.step)
	for _, nn := range directory.entries {
		if nn != 0 {
			d.output(Entry(nn))
		}
	}
}

func (d *dumper) step(nn NN) NN {
	var s SCT
	d.table(nn, &s)
	d.table(s.extension, &SCTX{})
	d.table(s.act, &ACT{})
	d.q.chain(s.firstSIOT, func(nn NN) NN {
		var t SIOT
		d.table(nn, &t)
		d.dataSet(t.jfcb)
		d.table(t.volumeName, &dsnt{})
		return t.next
	})
	return s.next
}

func (d *dumper) dataSet(nn NN) {
	var j jfcb
	d.table(nn, &j)
	d.q.chain(j.extension, func(nn NN) NN {
		var x jfcbx
		d.table(nn, &x)
		return x.next
	})
}

func (d *dumper) output(e Entry) {
	var s Summary
	d.headers(NN(e), "output entry")
	d.table(e.firstRecord(), &s)
	d.q.chain(s.first, func(nn NN) NN {
		var l link
		if d.q.read(nn, &l); l.isDataSet {
			var dsb DSB
			d.table(nn, &dsb)
			d.dataSet(dsb.jfcb)
		} else {
			d.table(nn, &smb{})
		}
		return l.next
	})
}

// jfcb explains a job file control block, whose layout is package block's.
type jfcb struct{ jfcbLink }

func (t *jfcb) layout(c *codec) {
	j := (*block.JFCB)(c.bytes)
	add := func(name string, offset int, value string) {
		if value != "" && value != "0" {
			c.note(name, offset, diag.Safe(value))
		}
	}
	status := map[block.Byte]string{block.JFCBOld: "OLD", block.JFCBMod: "MOD", block.JFCBNew: "NEW"}[j.Disposition()]
	if j.Status().Has(block.JFCBShared) {
		status = "SHR"
	}
	add("JFCBDSNM data set name", 0, j.Name().Get())
	add("JFCBELNM member or generation", 44, j.Member().Get())
	add("JFCBIND2 status", 87, status)
	add("JFCRECFM", 100, record.Format(*j.RecordFormat()).String())
	add("JFCBLKSI", 102, fmt.Sprint(j.BlockSize().Get()))
	add("JFCLRECL", 104, fmt.Sprint(j.RecordLength().Get()))
	add("JFCOUTLI output limit", 113, fmt.Sprint(j.OutputLimit().Get()))
	add("JFCBVOLS volumes", 118, strings.Join(j.Volumes(), ","))
	t.jfcbLink.layout(c)
	add("JFCBPQTY primary space", 152, fmt.Sprint(j.Primary().Get()))
	add("JFCBSQTY secondary space", 156, fmt.Sprint(j.Secondary().Get()))
	add("JFCBDQTY directory blocks", 160, fmt.Sprint(j.DirectoryBlocks().Get()))
	add("JFCBDRLH average block", 171, fmt.Sprint(j.AverageBlock().Get()))
}
