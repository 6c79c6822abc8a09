* A program that only punches has no object cards.
         PUNCH '//JOB1 JOB ''A&&B'''
         END
