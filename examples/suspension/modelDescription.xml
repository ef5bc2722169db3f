<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="QuarterCar" guid="quarter-car" variableNamingConvention="structured">
  <CoSimulation modelIdentifier="quarter_car" canHandleVariableCommunicationStepSize="true"/>
  <DefaultExperiment startTime="0" stopTime="2" stepSize="0.01"/>
  <ModelVariables>
    <ScalarVariable name="strut.stiffness" valueReference="0" causality="parameter" variability="fixed"><Real start="2e4"/></ScalarVariable>
    <ScalarVariable name="strut.damping" valueReference="1" causality="parameter" variability="fixed"><Real start="1500"/></ScalarVariable>
    <ScalarVariable name="speed" valueReference="2" causality="parameter" variability="fixed"><Real start="8"/></ScalarVariable>
    <ScalarVariable name="body.acceleration" valueReference="3" causality="output" initial="exact"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="travel" valueReference="4" causality="output" initial="exact"><Real start="0"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="4"/><Unknown index="5"/></Outputs>
  </ModelStructure>
</fmiModelDescription>
