* Lower case, tabs and blank lines, which XF would refuse.
	macro
	pick	&kind,&text=
	aif	('&Kind' ne 'IN').out
	dc	c&text
.out	mend

t	csect
	using	T,12
loop	l	1,Word	=> 5810C00C
	cli	word,c'a'	=> 9581C00C
	pick	in,text='a b'	=> 814082
word	dc	f'1e2',xl2'ab',al1(l'word)	=> 00000064 00AB 04
	basr	1,0	=> 0D10
	end
