package jcl

// IBM's messages, which are JCL errors unless a use says otherwise.
const (
	idInProcedure       = "IEF601I"
	idTooManySteps      = "IEF602I"
	idUnknownOperation  = "IEF605I"
	idMisplacedDD       = "IEF606I"
	idNoSteps           = "IEF607I"
	idOverrideKeyword   = "IEF609I"
	idEmptyProcedure    = "IEF610I"
	idOverriddenStep    = "IEF611I"
	idNoProcedure       = "IEF612I"
	idNestedProcedure   = "IEF613I"
	idUnnamedDD         = "IEF617I"
	idOperandEnd        = "IEF618I"
	idNoContinuation    = "IEF621I"
	idParenthesis       = "IEF622I"
	idIllegalCharacter  = "IEF623I"
	idPeriod            = "IEF624I"
	idLeftParenthesis   = "IEF625I"
	idPlus              = "IEF626I"
	idAmpersand         = "IEF627I"
	idAsterisk          = "IEF628I"
	idApostrophe        = "IEF629I"
	idUnknownKeyword    = "IEF630I"
	idFormat            = "IEF632I"
	idNoProgrammer      = "IEF633I"
	idNoAccount         = "IEF634I"
	idNoJobName         = "IEF635I"
	idMisplacedJoblib   = "IEF636I"
	idLongAccount       = "IEF637I"
	idTooLarge          = "IEF638I"
	idClass             = "IEF639I"
	idTooManyPositional = "IEF640I"
	idImproperList      = "IEF641I"
	idTooLong           = "IEF642I"
	idUnknownPositional = "IEF643I"
	idNumber            = "IEF644I"
	idReferback         = "IEF645I"
	idMissingPositional = "IEF646I"
	idFirstCharacter    = "IEF647I"
	idDisposition       = "IEF648I"
	idTooManyDDs        = "IEF649I"
	idSlash             = "IEF650I"
	idMinus             = "IEF651I"
	idExclusive         = "IEF652I"
	idSubstitution      = "IEF653I"
	idSharedDDName      = "IEF654I"
	idSysoutName        = "IEF655I"
	idUnusedSymbol      = "IEF657I"
	idMisplacedProc     = "IEF658I"
	idNoSyschk          = "IEF660I"
	idRestartStep       = "IEF661I"
	idLabel             = "IEF662I"
	idNoLabel           = "IEF663I"
	idTooManyProcedures = "IEF665I"
	idMisplacedPend     = "IEF668I"
	idLongStatement     = "IEF749I"
)

// Our own.
const (
	idOutsideJob  = "OSZ101W"
	idColumn72    = "OSZ102W"
	idLostOperand = "OSZ103W"
	idOutOfOrder  = "OSZ104W"
	idLowerCase   = "OSZ105W"
	idNotChecked  = "OSZ106W"
	idNoDelimiter = "OSZ107W"
	idUnsupported = "OSZ108E"
	idLongJob     = "OSZ109E"
	idNoEffect    = "OSZ110I"
)

// headings are the words that follow an id in the listing, where users and
// their scripts look for them.
var headings = map[string]string{
	idInProcedure: "INVALID STATEMENT IN PROCEDURE", idTooManySteps: "EXCESSIVE NUMBER OF EXECUTE STATEMENTS",
	idUnknownOperation: "UNIDENTIFIED OPERATION FIELD", idMisplacedDD: "MISPLACED DD STATEMENT",
	idNoSteps: "JOB HAS NO STEPS", idOverrideKeyword: "INVALID OVERRIDE KEYWORD",
	idEmptyProcedure: "PROCEDURE HAS NO STEP", idOverriddenStep: "OVERRIDDEN STEP NOT FOUND IN PROCEDURE",
	idNoProcedure: "PROCEDURE NOT FOUND", idNestedProcedure: "PROCEDURE WITHIN A PROCEDURE",
	idUnnamedDD: "NO NAME ON FIRST DD STATEMENT AFTER EXEC STATEMENT", idOperandEnd: "OPERAND FIELD DOES NOT TERMINATE IN COMMA OR BLANK",
	idNoContinuation: "EXPECTED CONTINUATION NOT RECEIVED", idParenthesis: "UNBALANCED PARENTHESIS",
	idIllegalCharacter: "SOURCE TEXT CONTAINS UNDEFINED OR ILLEGAL CHARACTERS", idPeriod: "INCORRECT USE OF PERIOD",
	idLeftParenthesis: "INCORRECT USE OF LEFT PARENTHESIS", idPlus: "INCORRECT USE OF PLUS",
	idAmpersand: "INCORRECT USE OF AMPERSAND", idAsterisk: "INCORRECT USE OF ASTERISK",
	idApostrophe: "INCORRECT USE OF APOSTROPHE", idUnknownKeyword: "UNIDENTIFIED KEYWORD",
	idFormat: "FORMAT ERROR", idNoProgrammer: "PROGRAMMER NAME MISSING",
	idNoAccount: "ACCOUNT NUMBER MISSING", idNoJobName: "JOBNAME MISSING",
	idMisplacedJoblib: "MISPLACED JOBLIB STATEMENT", idLongAccount: "EXCESSIVE ACCOUNT FIELD LENGTH",
	idTooLarge: "SPECIFIED NUMERIC EXCEEDS MAXIMUM ALLOWED", idClass: "INVALID CLASS DESIGNATION",
	idTooManyPositional: "EXCESSIVE NUMBER OF POSITIONAL PARAMETERS", idImproperList: "IMPROPER SUBPARAMETER LIST",
	idTooLong: "EXCESSIVE PARAMETER LENGTH", idUnknownPositional: "UNIDENTIFIED POSITIONAL PARAMETER",
	idNumber: "INVALID NUMERIC", idReferback: "INVALID REFERBACK",
	idMissingPositional: "REQUIRED POSITIONAL PARAMETER MISSING", idFirstCharacter: "NON-ALPHABETIC FIRST CHARACTER OF NAME",
	idDisposition: "INVALID DISP FIELD", idTooManyDDs: "EXCESSIVE NUMBER OF DD STATEMENTS",
	idSlash: "INCORRECT USE OF SLASH", idMinus: "INCORRECT USE OF MINUS",
	idExclusive: "MUTUALLY EXCLUSIVE KEYWORDS", idSharedDDName: "MULTIPLE DDNAMES REFER TO ONE DD STATEMENT",
	idSysoutName: "DSNAME INVALID WHEN SYSOUT SPECIFIED", idUnusedSymbol: "SYMBOL NOT DEFINED IN PROCEDURE",
	idMisplacedProc: "PROC VERB STATEMENT OUT OF SEQUENCE",
	idNoSyschk:      "MISSING SYSCHK DD STATEMENT", idRestartStep: "RESTART STEP NOT FOUND",
	idLabel: "INVALID LABEL", idNoLabel: "NO LABEL",
	idTooManyProcedures: "EXCESSIVE NUMBER OF IN-STREAM PROCEDURES", idMisplacedPend: "PEND VERB STATEMENT OUT OF SEQUENCE",
	idLongStatement: "JCL STATEMENT BUFFER CAPACITY EXCEEDED",
}
