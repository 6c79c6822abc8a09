package asm

import (
	"sync"

	"os360/internal/isa"
)

// opKind tells operations apart.
type opKind uint8

const (
	// The editor deals with these, and the generator only lists them.
	opComment opKind = iota
	opHiddenComment
	opDefinition // stands in open code for a whole macro definition
	opMACRO
	opCOPY
	opICTL
	opISEQ
	opOPSYN
	opDeclare

	// The generator runs these.
	opANOP
	opACTR
	opAGO
	opAIF
	opSET
	opMEXIT
	opMEND
	opCall
	opGenerated // the operation field has a variable symbol

	// These go through both passes.
	opMachine
	opLiteral // an entry of a literal pool
	opCCW
	opCNOP
	opCOM
	opCSECT
	opCXD
	opDC
	opDROP
	opDS
	opDSECT
	opDXD
	opEJECT
	opEND
	opENTRY
	opEQU
	opEXTRN
	opLTORG
	opMNOTE
	opORG
	opPOP
	opPRINT
	opPUNCH
	opPUSH
	opREPRO
	opSPACE
	opSTART
	opTITLE
	opUSING
	opWXTRN
)

// traits are what the editor and pass 1 must know of an operation.
type traits uint8

const (
	named     traits = 1 << iota // may have an ordinary symbol in its name field
	noOperand                    // all that follows the operation is a remark
	located                      // starts private code if no section has begun
	preamble                     // may come before OPSYN and macro definitions
	global                       // declares global SET symbols
)

// An operation is what an operation code stands for.
type operation struct {
	name   string
	kind   opKind
	traits traits
	// sets is the type of symbol that a SET or a declaration is about.
	sets setType
	// instruction is a machine instruction, and mask the first operand that an
	// extended mnemonic implies.
	instruction *isa.Op
	extended    bool
	mask        uint8
	// macro is nil until the macro is defined, or first called.
	macro *macro
}

func (op *operation) has(t traits) bool { return op.traits&t != 0 }

// yields reports whether op is an instruction that gives way to a macro of its name.
func (op *operation) yields() bool { return op.instruction != nil && op.instruction.Is(isa.Later) }

// The operations that have no code.
var (
	comment       = &operation{kind: opComment, traits: preamble}
	hiddenComment = &operation{kind: opHiddenComment, traits: preamble}
	definition    = &operation{kind: opDefinition, traits: preamble}
	generatedOp   = &operation{kind: opGenerated, traits: named}
	pooledLiteral = &operation{kind: opLiteral}
)

var directives = [...]operation{
	{name: "ACTR", kind: opACTR},
	{name: "AGO", kind: opAGO},
	{name: "AGOB", kind: opAGO},
	{name: "AIF", kind: opAIF},
	{name: "AIFB", kind: opAIF},
	{name: "ANOP", kind: opANOP, traits: noOperand},
	{name: "CCW", kind: opCCW, traits: named | located},
	{name: "CNOP", kind: opCNOP, traits: named | located},
	{name: "COM", kind: opCOM, traits: named | noOperand},
	{name: "COPY", kind: opCOPY, traits: preamble},
	{name: "CSECT", kind: opCSECT, traits: named | noOperand},
	{name: "CXD", kind: opCXD, traits: named | located | noOperand},
	{name: "DC", kind: opDC, traits: named | located},
	{name: "DROP", kind: opDROP},
	{name: "DS", kind: opDS, traits: named | located},
	{name: "DSECT", kind: opDSECT, traits: named | noOperand},
	{name: "DXD", kind: opDXD, traits: named},
	{name: "EJECT", kind: opEJECT, traits: preamble | noOperand},
	{name: "END", kind: opEND},
	{name: "ENTRY", kind: opENTRY},
	{name: "EQU", kind: opEQU, traits: named | located},
	{name: "EXTRN", kind: opEXTRN},
	{name: "GBLA", kind: opDeclare, sets: setA, traits: global},
	{name: "GBLB", kind: opDeclare, sets: setB, traits: global},
	{name: "GBLC", kind: opDeclare, sets: setC, traits: global},
	{name: "ICTL", kind: opICTL, traits: preamble},
	{name: "ISEQ", kind: opISEQ, traits: preamble},
	{name: "LCLA", kind: opDeclare, sets: setA},
	{name: "LCLB", kind: opDeclare, sets: setB},
	{name: "LCLC", kind: opDeclare, sets: setC},
	{name: "LTORG", kind: opLTORG, traits: named | located | noOperand},
	{name: "MACRO", kind: opMACRO, traits: preamble | noOperand},
	{name: "MEND", kind: opMEND, traits: noOperand},
	{name: "MEXIT", kind: opMEXIT, traits: noOperand},
	{name: "MNOTE", kind: opMNOTE},
	{name: "OPSYN", kind: opOPSYN, traits: named | preamble},
	{name: "ORG", kind: opORG, traits: named | located},
	{name: "POP", kind: opPOP},
	{name: "PRINT", kind: opPRINT, traits: preamble},
	{name: "PUNCH", kind: opPUNCH},
	{name: "PUSH", kind: opPUSH},
	{name: "REPRO", kind: opREPRO, traits: noOperand},
	{name: "SETA", kind: opSET, sets: setA},
	{name: "SETB", kind: opSET, sets: setB},
	{name: "SETC", kind: opSET, sets: setC},
	{name: "SPACE", kind: opSPACE, traits: preamble},
	{name: "START", kind: opSTART, traits: named},
	{name: "TITLE", kind: opTITLE, traits: named | preamble},
	{name: "USING", kind: opUSING, traits: located},
	{name: "WXTRN", kind: opWXTRN},
}

// builtinOperations maps the codes that every assembly starts with.
var builtinOperations = sync.OnceValue(func() map[name]*operation {
	instructions, extended := isa.Ops(), isa.ExtendedMnemonics()
	all := append(make([]operation, 0, len(directives)+len(instructions)+len(extended)), directives[:]...)
	for i := range instructions {
		all = append(all, operation{name: instructions[i].Name, kind: opMachine, traits: named | located, instruction: &instructions[i]})
	}
	for _, e := range extended {
		all = append(all, operation{name: e.Name, kind: opMachine, traits: named | located, instruction: e.Op, extended: true, mask: e.Mask})
	}
	table := make(map[name]*operation, len(all))
	for i := range all {
		table[nameOf(all[i].name)] = &all[i]
	}
	return table
})

// operation returns what a code stands for. What is nothing else is a macro.
func (a *assembler) operation(code name) *operation {
	op := a.operations[code]
	if op == nil {
		if op = builtinOperations()[code]; op == nil || op.yields() && a.member(code) != nil {
			op = macroOperation(code)
		}
		a.operations[code] = op
	}
	return op
}

func macroOperation(code name) *operation {
	return &operation{name: code.String(), kind: opCall, traits: named}
}
