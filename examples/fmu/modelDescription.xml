<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="torque_law"
    guid="{7b0e5c1e-4a53-4f0e-9d55-3c1f6a2b8e01}" description="T = a W^b"
    variableNamingConvention="flat" numberOfEventIndicators="0">
  <CoSimulation modelIdentifier="torque_law" canHandleVariableCommunicationStepSize="true"/>
  <DefaultExperiment startTime="0" stopTime="1" stepSize="0.1"/>
  <ModelVariables>
    <ScalarVariable name="omega" valueReference="0" causality="input" description="Speed in rad/s">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="torque" valueReference="1" causality="output" initial="exact"
        description="Generator torque in N m">
      <Real start="0"/>
    </ScalarVariable>
    <ScalarVariable name="a" valueReference="2" causality="parameter" variability="tunable">
      <Real start="0.0011" min="0" max="0.1"/>
    </ScalarVariable>
    <ScalarVariable name="b" valueReference="3" causality="parameter" variability="tunable">
      <Real start="2" min="1" max="4"/>
    </ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="2"/>
    </Outputs>
  </ModelStructure>
</fmiModelDescription>
