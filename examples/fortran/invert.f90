program invert
  use raytomo
  implicit none
  double precision :: sensors(3, 24) = 0, times(6*24), offset
  integer :: pairs(2, 6*24), pick, iz
  real, allocatable :: velocity(:, :)
  type(raytomo_invert_options) :: options
  type(raytomo_grid) :: grid

  ! 24 geophones 2 m apart, shot from every fourth, on 4 m of soil over rock.
  sensors(1, :) = [(2*pick, pick=0, 23)]
  do pick = 1, 6*24
    pairs(:, pick) = [(pick - 1)/24*4 + 1, mod(pick - 1, 24) + 1]
    offset = 2*abs(pairs(1, pick) - pairs(2, pick))
    times(pick) = min(offset/600, offset/1800 + 0.0126d0)
  end do

  options%error = 0.0003d0
  call raytomo_plan(sensors, pairs, times, grid, options=options)
  allocate (velocity(grid%shape(1), grid%shape(2)))
  call raytomo_invert(sensors, pairs, times, velocity, options=options)
  print '(f5.2, " m ", i5, " m/s")', &
      ((iz - 1)*grid%spacing(1), nint(velocity(iz, size(velocity, 2)/2 + 1)), iz=1, size(velocity, 1))
end program
