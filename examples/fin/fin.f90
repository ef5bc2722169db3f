! A row of tapered cooling fins, as an analysis driver for Dakota: fin PARAMETERS_FILE RESULTS_FILE.
! Like many such programs it reads its variables by position, and prints exponents with a D.
program fin
  implicit none
  integer, parameter :: cells = 200
  double precision, parameter :: width = 0.1d0, air = 25d0, excess = 60d0  ! m, W/m2/K, K
  double precision :: height, root, tip, conductivity, density, step, thickness, temperature, flow, gap
  character(len=256) :: parameters_file, results_file
  character(len=32) :: metal
  integer :: variables, fins, cell

  call get_command_argument(1, parameters_file)
  call get_command_argument(2, results_file)
  open (10, file=parameters_file, status='old')
  read (10, *) variables
  read (10, *) height
  read (10, *) root
  read (10, *) tip
  read (10, *) fins
  read (10, *) metal
  conductivity = merge(390d0, 200d0, metal == 'copper')
  density = merge(8960d0, 2700d0, metal == 'copper')

  open (11, file=results_file, status='replace')
  gap = width/fins - root
  if (gap <= 0) then
    write (11, '(a)') 'FAIL: the fins overlap'
    stop
  end if

  ! The equation is linear, so march from an insulated tip at one kelvin, and scale to the root's excess.
  step = height/cells
  temperature = 1
  flow = 0
  do cell = 1, cells
    thickness = tip + (root - tip)*(cell - 0.5d0)/cells
    flow = flow + 2*air*tanh(gap/0.004d0)*width*step*temperature  ! narrow gaps choke the air
    temperature = temperature + flow*step/(conductivity*thickness*width)
  end do

  write (11, '(d24.16, a)') fins*density*width*height*(root + tip)/2, ' mass'
  write (11, '(d24.16, a)') fins*flow*excess/temperature, ' heat'
end program fin
