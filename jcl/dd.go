package jcl

// A DD is one data definition statement.
type DD struct {
	// Name is empty where the statement is concatenated to the one before it.
	Name     string   `json:"name"`
	Position Position `json:"position"`

	// At most one of Dummy, Data and Sysout is set; with none, the statement
	// defines a data set. DSNAME=NULLFILE, DYNAM and an unanswered DDNAME are Dummy.
	Dummy  bool    `json:"dummy,omitempty"`
	Data   *Data   `json:"data,omitempty"`
	Sysout *Sysout `json:"sysout,omitempty"`

	DataSet
	Disposition Disposition `json:"disp,omitzero"`
	Unit        Unit        `json:"unit,omitzero"`
	Volume      Volume      `json:"volume,omitzero"`
	Space       *Space      `json:"space,omitempty"`
	Label       Label       `json:"label,omitzero"`
	// DCB holds subparameters by keyword, such as "RECFM": "FB", with those of
	// a DD statement that it referred to. DCBModel names a catalogued data set
	// whose label supplies the rest.
	DCB      map[string]string `json:"dcb,omitempty"`
	DCBModel string            `json:"dcb_model,omitempty"`
	// FreeAtClose is FREE=CLOSE.
	FreeAtClose bool `json:"free_at_close,omitempty"`
}

// A Reference names an earlier DD statement by its indexes in Job.Steps and
// Step.DDs. Step is -1 for Job.Libraries.
type Reference struct {
	Step int `json:"step"`
	DD   int `json:"dd"`
}

// DataSet is the DSNAME parameter.
type DataSet struct {
	// DSName has no ampersands. It is empty for a temporary data set without a name.
	DSName string `json:"dsname,omitempty"`
	// Temporary is set by &&NAME and by a missing DSNAME.
	Temporary bool `json:"temporary,omitempty"`
	// Member may also be an area of an indexed data set: INDEX, PRIME or OVFLOW.
	Member     string `json:"member,omitempty"`
	Generation *int   `json:"generation,omitempty"` // relative, as in NAME(+1)
	// SameAs is set by DSNAME=*.step.dd. The fields above are then copies of
	// that statement's, and only a generated name remains to be taken from it.
	SameAs *Reference `json:"same_as,omitempty"`
}

// Disposition is the DISP parameter.
type Disposition struct {
	Status   string `json:"status,omitempty"`   // NEW, OLD, SHR or MOD
	Normal   string `json:"normal,omitempty"`   // DELETE, KEEP, PASS, CATLG or UNCATLG
	Abnormal string `json:"abnormal,omitempty"` // the same, but for PASS
}

// Unit is the UNIT parameter.
type Unit struct {
	Name     string     `json:"name,omitempty"` // an address, a device type or a group
	Count    int        `json:"count,omitempty"`
	Parallel bool       `json:"parallel,omitempty"`
	Defer    bool       `json:"defer,omitempty"`
	Affinity *Reference `json:"affinity,omitempty"` // UNIT=AFF=dd
	// Separate says that SEP asked for other units or channels than some earlier statements have.
	Separate bool `json:"separate,omitempty"`
}

// Volume is the VOLUME parameter.
type Volume struct {
	Private  bool     `json:"private,omitempty"`
	Retain   bool     `json:"retain,omitempty"`
	Sequence int      `json:"sequence,omitempty"`
	Count    int      `json:"count,omitempty"`
	Serials  []string `json:"serials,omitempty"`
	// REF names a passed or catalogued data set, or a DD statement.
	OfDataSet string     `json:"of_dataset,omitempty"`
	OfDD      *Reference `json:"of_dd,omitempty"`
}

// Space is the SPACE, SPLIT or SUBALLOC parameter.
type Space struct {
	// Unit is TRK, CYL or ABSTR, or empty where the quantities are blocks of
	// BlockLength bytes.
	Unit        string `json:"unit,omitempty"`
	BlockLength int    `json:"block_length,omitempty"`
	Primary     int    `json:"primary"`
	Secondary   int    `json:"secondary,omitempty"`
	Directory   int    `json:"directory,omitempty"`   // blocks, or the size of an embedded index
	FirstTrack  int    `json:"first_track,omitempty"` // with ABSTR
	Release     bool   `json:"release,omitempty"`
	Placement   string `json:"placement,omitempty"` // CONTIG, MXIG or ALX
	Round       bool   `json:"round,omitempty"`

	// Share is SPLIT's first number: tracks of each cylinder where Unit is CYL,
	// and else a percentage. The statements that follow the first of a group
	// repeat its quantities, and name it in Within.
	Share int `json:"share,omitempty"`
	// Within is that statement, or the one whose space SUBALLOC takes from.
	Within *Reference `json:"within,omitempty"`
}

// Label is the LABEL parameter.
type Label struct {
	Sequence   int    `json:"sequence,omitempty"`
	Type       string `json:"type,omitempty"`       // SL, SUL, AL, AUL, NSL, NL, BLP or LTM
	Protection string `json:"protection,omitempty"` // PASSWORD or NOPWREAD
	Direction  string `json:"direction,omitempty"`  // IN or OUT
	Expires    int    `json:"expdt,omitempty"`      // yyddd; 2000 and later are 100ddd and up
	RetainDays int    `json:"retpd,omitempty"`
}

// Sysout is the SYSOUT parameter, with those that go with it.
type Sysout struct {
	Class  string `json:"class"`            // "*" stands for the message class
	Writer string `json:"writer,omitempty"` // a program, or INTRDR
	Form   string `json:"form,omitempty"`
	Limit  int    `json:"outlim,omitempty"` // records
	Copies int    `json:"copies,omitempty"`
	Hold   bool   `json:"hold,omitempty"`
	UCS    string `json:"ucs,omitempty"`
	FCB    string `json:"fcb,omitempty"`
}

// Data is an in-stream data set.
type Data struct {
	// Number counts a job's in-stream data sets from 1, in the order read.
	Number int `json:"number"`
	// Position is that of the first card. Each card is a line of the file.
	Position Position `json:"position"`
	Count    int      `json:"cards"`
	// BlockSize and Buffers are from the statement's DCB, or else from that of
	// the one which names it by DDNAME.
	BlockSize int `json:"blksize,omitempty"`
	Buffers   int `json:"bufno,omitempty"`
	// Cards is nil where Options.Spool took them.
	Cards [][]byte `json:"-"`
}
