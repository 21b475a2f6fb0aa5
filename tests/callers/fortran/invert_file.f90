! invert_file DIMENSIONS < survey.awk's picks: prints x, y, z and velocity.
program invert_file
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use raytomo
  implicit none
  double precision :: sensors(3, 16) = 0, times(60), errors(60)
  integer :: pairs(2, 60), iz, ix, iy, pick
  real, allocatable :: velocity(:, :, :)
  type(raytomo_grid) :: grid
  type(raytomo_invert_options) :: options = raytomo_invert_options(cell=2)
  character :: dimensions

  call get_command_argument(1, dimensions)
  read (*, '(/)')
  read (*, *) sensors(::merge(1, 2, dimensions == '3'), :)
  read (*, '(/)')
  read (*, *) (pairs(:, pick), times(pick), errors(pick), pick=1, 60)
  call raytomo_plan(sensors, pairs, times, grid, errors, options=options)
  allocate (velocity(grid%shape(1), grid%shape(2), grid%shape(3)))
  call raytomo_invert(sensors, pairs, times, velocity, errors, options=options, threads=2)
  do iy = 1, size(velocity, 3)
    do ix = 1, size(velocity, 2)
      do iz = 1, size(velocity, 1)
        if (ieee_is_nan(velocity(iz, ix, iy))) cycle
        print '(4f20.9)', grid%origin + [ix - 1, iy - 1, 1 - iz]*grid%spacing([2, 3, 1]), velocity(iz, ix, iy)
      end do
    end do
  end do
end program
