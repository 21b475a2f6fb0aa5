! The wrappers and the externals, against closed forms.
module physics
  use raytomo
  implicit none
  double precision :: slopes(8)
  integer :: reports = 0
contains
  integer function predict(model, data, linearize)
    double precision, intent(in) :: model(:)
    double precision, intent(inout) :: data(:)
    logical, intent(in) :: linearize
    data = exp(model)
    if (linearize) slopes = data
    predict = 0
  end function

  integer function scaled(input, output)
    double precision, intent(in) :: input(:)
    double precision, intent(inout) :: output(:)
    output = slopes*input
    scaled = 0
  end function

  integer function level(input, output)
    double precision, intent(in) :: input(:, :, :)
    double precision, intent(inout) :: output(:, :, :)
    output = spread(sum(input, 2)/size(input, 2), 2, size(input, 2))
    level = merge(0, 7, all(shape(input) == [2, 4, 1]))
  end function

  integer function stop_at_two(progress)
    type(raytomo_progress), intent(in) :: progress
    if (raytomo_text(progress%stage) == 'inverting') reports = reports + 1
    stop_at_two = merge(1, 0, progress%iteration == 2)
  end function
end module

subroutine old_tracer(model, data, starts, indices, values, stat)
  implicit none
  real :: model(8), data(8), values(8)
  integer :: starts(9), indices(8), stat, i
  data = exp(model)
  values = data
  starts = [(i, i=1, 9)]
  indices = starts(:8)
  stat = 0
end subroutine

program parts
  use physics
  implicit none
  external :: old_tracer, raytomo77_fit_f32, raytomo77_denoise_f32, raytomo77_solve_f64, raytomo77_forward_f64
  double precision, parameter :: sensors(3, 2) = reshape([0, 0, 0, 16, 0, 0], [3, 2]), diving = asinh(0.8d0)/25
  integer, parameter :: pairs(2, 1) = reshape([1, 2], [2, 1])
  type(raytomo_grid), parameter :: grid = raytomo_grid(shape=[21, 17, 1], spacing=[0.5d0, 1d0, 1d0])
  character(100) :: errmsg
  integer :: stat, i
  double precision :: velocity(21, 17)

  velocity = spread([(500 + 25*i, i=0, 20)], 2, 17)
  call check(raytomo_library_version() == RAYTOMO_VERSION, 'version')
  call rays()
  call mistakes()
  call own_physics()
  call waves()
  call first_breaks()
  call repeated_pillar()
  call bands()
  call externals()
  print '(a)', 'parts: passed'

contains

  subroutine check(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (.not. holds) error stop what
  end subroutine

  subroutine refused(status, words)
    integer, intent(in) :: status
    character(*), intent(in) :: words
    call check(stat == status .and. index(errmsg, words) > 0, 'no "'//words//'" in: '//errmsg)
  end subroutine

  subroutine rays()
    double precision :: times(1), wide(42, 17), fields(21, 17, 2)
    double precision, allocatable :: values(:), points(:, :)
    integer, allocatable :: starts(:), indices(:)
    real :: spiky(2, 5)
    wide = 0
    wide(::2, :) = velocity
    call raytomo_forward(sensors, pairs, grid, wide(::2, :), times)
    call check(abs(times(1)/diving - 1) < 0.005, 'forward, through a section of an array')
    call raytomo_time_fields(sensors, grid, velocity, fields)
    call check(abs(fields(1, 1, 2)/diving - 1) < 0.005, 'time_fields')
    call raytomo_rays(sensors, pairs, grid, velocity, starts, points)
    call check(all(starts == [1, size(points, 2) + 1]) .and. abs(minval(points(3, :)) + sqrt(164d0) - 10) < 0.1, 'rays')
    call raytomo_jacobian(sensors, pairs, grid, velocity, starts, indices, values)
    call raytomo_multiply(1/velocity, times, starts, indices, values)
    call check(abs(times(1)/diving - 1) < 0.005, 'jacobian')
    call raytomo_vsp([(1d0*i, i=1, 20)], [((i + min(i, 10))/2d3, i=1, 20)], values, raytomo_vsp_options(error=1d-5))
    call check(abs(values(2)/1000 - 1) < 0.02 .and. abs(values(size(values) - 1)/2000 - 1) < 0.02, 'vsp')
    spiky = reshape([1, 7, 1, 7, 9, 7, 1, 7, 1, 7], [2, 5])
    call raytomo_denoise(spiky(1, :))
    call check(all(nint(spiky(1, :)) == 1) .and. all(nint(spiky(2, :)) == 7), 'denoise, of a section of an array')
  end subroutine

  subroutine mistakes()
    double precision :: times(1)
    times = -7
    call raytomo_forward(sensors, pairs, grid, transpose(velocity), times, stat=stat, errmsg=errmsg)
    call refused(RAYTOMO_WRONG_LENGTH, 'velocity must have the shape (21, 17, 1)')
    call raytomo_forward(transpose(sensors), pairs, grid, velocity, times, stat=stat, errmsg=errmsg)
    call refused(RAYTOMO_WRONG_LENGTH, 'sensors must have the shape (3, n)')
    call raytomo_forward(sensors, pairs - 1, grid, velocity, times, stat=stat, errmsg=errmsg)
    call refused(RAYTOMO_INVALID_VALUE, 'pairs(1)')
    call raytomo_invert(sensors, pairs, [0.03d0], velocity, options=raytomo_invert_options(cell=-1), stat=stat, &
        errmsg=errmsg)
    call refused(RAYTOMO_INVALID_OPTION, 'cell')
    call check(nint(times(1)) == -7 .and. nint(velocity(1, 1)) == 500, 'a failure wrote its output')
  end subroutine

  subroutine own_physics()
    type(raytomo_grid), parameter :: nodes = raytomo_grid(shape=[2, 4, 1], spacing=1)
    type(raytomo_outcome) :: outcome
    double precision :: data(8), errors(8), model(2, 4)
    data = exp(1d0*[0, 1, 0, 1, 0, 1, 0, 1]) + 0.05d0*[1, 1, -1, -1, 1, 1, -1, -1]
    errors = 0.05d0
    model = 0
    call raytomo_fit(data, nodes, model, forward=scaled, adjoint=scaled, predict=predict, errors=errors, &
        denoise=level, &
        options=raytomo_fit_options(trade_off=4000))
    call check(all(abs(model(1, :)) < 0.01) .and. all(abs(model(2, :) - 1) < 0.01), 'fit with callbacks')
    model = 0
    call raytomo_fit(data, nodes, model, forward=scaled, adjoint=scaled, predict=predict, progress=stop_at_two, &
        outcome=outcome)
    call check(outcome%stop == RAYTOMO_STOP_CANCELLED .and. reports == 2, 'cancelling')
    slopes = 2
    call raytomo_solve(data, model, forward=scaled, adjoint=scaled)
    call check(all(abs(2*[model] - data) < 1d-5), 'solve with callbacks')
  end subroutine

  subroutine waves()
    type(raytomo_grid), parameter :: nodes = raytomo_grid(shape=[45, 41, 1], spacing=5)
    type(raytomo_wave_options), parameter :: options = raytomo_wave_options(interval=0.002d0, frequency=30, &
        delay=0.05d0)
    double precision :: line(3, 21)
    integer :: traces(2, 21)
    real :: model(45, 41), image(45, 41), data(150, 21)
    line = reshape([(10*i, 0, 0, i=0, 20)], [3, 21])
    traces = reshape([(11, i, i=1, 21)], [2, 21])
    model = 2000
    model(31:, :) = 2400
    call raytomo_simulate(line, traces, nodes, model, data, options)
    model = 2000
    call raytomo_migrate(line, traces, nodes, model, data, image, options)
    call check(any(maxloc(image(:, 21), 1) == [30, 31]), 'the reflector is not at its interface')
  end subroutine

  subroutine first_breaks()
    real :: data(600, 12), after(600)
    double precision :: offsets(12), times(12), errors(12)
    integer :: causes(12), trace, sample
    type(raytomo_pick_outcome) :: found
    offsets = [(5*trace, trace=1, 12)]
    do trace = 1, 12
      after = max([(0.00025*sample, sample=0, 599)] - 0.01 - 0.005*trace, 0.0)
      data(:, trace) = sin(500*after)*exp(-100*after)
    end do
    data(:, 7) = 0
    call raytomo_pick(data, 0.00025d0, times, -0.01d0, offsets, errors=errors, causes=causes)
    call check(causes(7) == RAYTOMO_CAUSE_DEAD .and. count(causes == RAYTOMO_CAUSE_NONE) == 11, 'the dead trace')
    call check(count(abs(times - offsets/1000) < 1d-3 .and. errors > 0) == 11, 'first breaks')
    call raytomo_pick(dble(data), 0.00025d0, times, predicted=offsets/1000, outcome=found)
    call check(abs(found%trigger_delay - 0.01d0) < 1d-3, 'a late trigger')
    call raytomo_pick(data, 0.00025d0, times(:5), stat=stat, errmsg=errmsg)
    call refused(RAYTOMO_WRONG_LENGTH, 'times has 5 elements but needs 12')
  end subroutine

  subroutine externals()
    real :: model(8)
    double precision :: solution(2), times(1)
    model = 0
    call raytomo77_fit_f32(old_tracer, 8, 8, exp(1.0*[0, 0, 0, 0, 1, 1, 1, 1]), spread(0.01, 1, 8), [8, 1, 1], &
        [1d0, 1d0, 1d0], model, 'Regularizer=RED-median  iterations=100', stat, errmsg)
    call check(stat == 0 .and. all(abs(model - [0, 0, 0, 0, 1, 1, 1, 1]) < 0.03), 'fit, of an old ray tracer: '//errmsg)
    solution = 0
    call raytomo77_solve_f64(2, 2, 2, [1, 2, 3], [1, 2], [2d0, 2d0], [-2d0, 4d0], solution, &
        'solver=fista bounds=0,inf', &
        stat, errmsg)
    call check(stat == 0 .and. all(abs(solution - [0, 2]) < 1d-4), 'solve within bounds: '//errmsg)
    call raytomo77_forward_f64(2, sensors, 1, pairs, [21, 17, 1], [0.5d0, 1d0, 1d0], [0d0, 0d0, 0d0], velocity, &
        'rays=straight', times, stat, errmsg)
    call check(stat == 0 .and. abs(times(1) - 0.032d0) < 1d-9, 'straight rays: '//errmsg)
    call denoise_with('colour=red', 'colour is not an option')
    call denoise_with('denoiser=mean', 'denoiser is none of its choices')
    call denoise_with('strength=1/2', 'strength must be a number')
    call denoise_with('radius=1,1', 'radius must be 3 numbers')
    call denoise_with('levels=1.5', 'levels must be whole')
    call denoise_with('strength = 1', 'strength must be followed by =')
  end subroutine

  ! A square pillar whose horizontal velocity is a tenth above the vertical 3000 m/s, and which then slows by 5 %.
  subroutine repeated_pillar()
    double precision, parameter :: outline(3, 4) = reshape([0, 0, 0, 3, 0, 0, 3, 0, 3, 0, 0, 3], [3, 4])
    double precision :: ring(3, 12) = 0, times(144), found(144)
    double precision, allocatable :: model(:, :), change(:, :)
    integer :: all_pairs(2, 144), shot, pick
    type(raytomo_invert_options) :: options
    type(raytomo_grid) :: nodes
    type(raytomo_outcome) :: outcome
    ring(1, :) = [0, 1, 2, 3, 3, 3, 3, 2, 1, 0, 0, 0]
    ring(3, :) = cshift(ring(1, :), -3)
    all_pairs = reshape([((shot, pick, pick=1, 12), shot=1, 12)], [2, 144])
    times = hypot((ring(1, all_pairs(1, :)) - ring(1, all_pairs(2, :)))/1.1d0, &
        ring(3, all_pairs(1, :)) - ring(3, all_pairs(2, :)))/3000
    options = raytomo_invert_options(regularizer=RAYTOMO_REGULARIZER_FLAT, cell=0.5d0, error=2d-6, &
        ground=RAYTOMO_GROUND_BODY, anisotropy=1)
    call raytomo_plan(ring, all_pairs, times, nodes, surface=outline, options=options)
    allocate (model(nodes%shape(1), nodes%shape(2)), change(nodes%shape(1), nodes%shape(2)))
    call raytomo_invert(ring, all_pairs, times, model, surface=outline, options=options, outcome=outcome, &
        later_times=times*exp(0.05d0), change=change)
    call check(abs(outcome%anisotropy - 0.1d0) < 3d-3 .and. abs(change(4, 5) + 5) < 0.5, 'a repeated pillar')
    call raytomo_forward(ring, all_pairs, nodes, model, found, surface=outline, &
        options=raytomo_forward_options(anisotropy=outcome%anisotropy, ground=RAYTOMO_GROUND_BODY))
    call check(all(abs(found - times) <= 5d-3*times), 'times through a pillar')
  end subroutine

  ! 4 m of soil at 600 m/s, on rock of 1800 m/s.
  subroutine bands()
    use, intrinsic :: iso_fortran_env, only: int8
    double precision :: line(3, 24) = 0, offsets(144), times(144)
    real, allocatable :: model(:, :), low(:, :), high(:, :), interfaces(:, :, :)
    integer :: all_pairs(2, 144), shot, pick, middle
    type(raytomo_invert_options) :: options
    type(raytomo_grid) :: nodes
    type(raytomo_outcome) :: outcome
    line(1, :) = [(2*pick, pick=0, 23)]
    all_pairs = reshape([((4*shot + 1, pick, pick=1, 24), shot=0, 5)], [2, 144])
    offsets = 2*abs(all_pairs(1, :) - all_pairs(2, :))
    times = min(offsets/600, offsets/1800 + 0.01257d0)
    options = raytomo_invert_options(cell=1d0, cell_height=0.25d0)
    call raytomo_plan(line, all_pairs, times, nodes, options=options)
    allocate (model(nodes%shape(1), nodes%shape(2)), interfaces(3, nodes%shape(2), 3))
    allocate (low, high, mold=model)
    middle = size(model, 2)/2
    call raytomo_invert(line, all_pairs, times, model, options=options, outcome=outcome, low=low, high=high, &
        interfaces=interfaces)
    call check(outcome%has_band == 1 .and. low(9, middle) < 600 .and. high(9, middle) > 600, 'the band')
    call check(interfaces(2, middle, 1) < -4 .and. interfaces(3, middle, 1) > -4, 'the interface')
    options%regularizer = RAYTOMO_REGULARIZER_RED_LEARNED
    call raytomo_invert(line, all_pairs, times, model, options=options)
    call check(abs(model(9, middle)/600 - 1) < 0.12 .and. abs(model(25, middle)/1800 - 1) < 0.12, 'the learned denoiser')
    call raytomo_invert(line, all_pairs, times, model, options=options, network=[1_int8], stat=stat, errmsg=errmsg)
    call refused(RAYTOMO_INVALID_OPTION, 'weights are not a network')
  end subroutine

  subroutine denoise_with(options, words)
    character(*), intent(in) :: options, words
    real :: model(8) = 0
    call raytomo77_denoise_f32([8, 1, 1], model, options, stat, errmsg)
    call refused(RAYTOMO_INVALID_OPTION, words)
  end subroutine
end program
