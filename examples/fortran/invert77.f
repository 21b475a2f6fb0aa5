      PROGRAM INVERT
      DOUBLE PRECISION SENS(3,24), TIMES(144), ERRS(144), STEP(3),
     &                 ORIGIN(3), OFFSET
      INTEGER PAIRS(2,144), N(3), I, STAT
      REAL VEL(20000), COVER(20000), PRED(144)
      CHARACTER*80 OPTS, MSG
      DATA SENS /72*0D0/, ERRS /144*0D0/, OPTS /'error=0.0003'/
C     24 geophones 2 m apart, shot from every fourth, on 4 m of soil.
      DO 10 I = 1, 144
        PAIRS(1,I) = (I-1)/24*4 + 1
        PAIRS(2,I) = MOD(I-1, 24) + 1
        SENS(1,PAIRS(2,I)) = 2*(PAIRS(2,I) - 1)
        OFFSET = 2*ABS(PAIRS(1,I) - PAIRS(2,I))
        TIMES(I) = MIN(OFFSET/600, OFFSET/1800 + 0.0126D0)
   10 CONTINUE
      CALL RAYTOMO77_PLAN(24, SENS, 144, PAIRS, TIMES, OPTS,
     &                    N, STEP, ORIGIN, STAT, MSG)
      IF (STAT .EQ. 0 .AND. N(1)*N(2) .GT. 20000) STOP 2
      IF (STAT .EQ. 0) CALL RAYTOMO77_INVERT_F32(24, SENS, 144, PAIRS,
     &    TIMES, ERRS, OPTS, N(1)*N(2), VEL, COVER, PRED, STAT, MSG)
      IF (STAT .NE. 0) PRINT *, MSG
      IF (STAT .NE. 0) STOP 1
      PRINT '(F5.2, '' m '', I5, '' m/s'')',
     &    ((I-1)*STEP(1), NINT(VEL(I + N(1)*(N(2)/2))), I = 1, N(1))
      END
