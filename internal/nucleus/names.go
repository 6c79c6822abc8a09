package nucleus

// The system's own data sets.
const (
	CatalogName  = "SYSCTLG"
	NucleusName  = "SYS1.NUCLEUS"
	SVCLibName   = "SYS1.SVCLIB"
	LogrecName   = "SYS1.LOGREC"
	LinkLibName  = "SYS1.LINKLIB"
	LPALibName   = "SYS1.LPALIB"
	ProcLibName  = "SYS1.PROCLIB"
	ParmLibName  = "SYS1.PARMLIB"
	MacLibName   = "SYS1.MACLIB"
	JobQueueName = "SYS1.SYSJOBQE"
	DumpName     = "SYS1.DUMP"
	SMFPrimary   = "SYS1.MANX"
	SMFAlternate = "SYS1.MANY"
	LogPrimary   = "SYS1.SYSVLOGX"
	LogAlternate = "SYS1.SYSVLOGY"
	ConfigMember = "IEANUC01" // the member of SYS1.NUCLEUS that holds the Config
)
