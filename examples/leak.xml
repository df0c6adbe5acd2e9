<?xml version="1.0"?>
<!-- A fuel leak. Isolation and the sprinklers need the same power supply, so their failures are dependent. -->
<opsa-mef>
  <define-initiating-event name="Leak" event-tree="Response">
    <label>Fuel leaks from a pipe</label>
    <parameter name="LeaksPerYear"/>
  </define-initiating-event>
  <define-event-tree name="Response">
    <define-functional-event name="Isolation"><label>The pipe is shut off</label></define-functional-event>
    <define-functional-event name="Sprinklers"><label>Foam covers the pool</label></define-functional-event>
    <define-sequence name="Contained"/>
    <define-sequence name="Spill"/>
    <define-sequence name="Fire"/>
    <initial-state>
      <fork functional-event="Isolation">
        <path state="success">
          <collect-formula><not><gate name="NoIsolation"/></not></collect-formula>
          <sequence name="Contained"/>
        </path>
        <path state="failure">
          <collect-formula><gate name="NoIsolation"/></collect-formula>
          <fork functional-event="Sprinklers">
            <path state="success">
              <collect-formula><not><gate name="NoFoam"/></not></collect-formula>
              <sequence name="Spill"/>
            </path>
            <path state="failure">
              <collect-formula><gate name="NoFoam"/></collect-formula>
              <sequence name="Fire"/>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="Systems">
    <define-gate name="NoIsolation"><or><basic-event name="Power"/><basic-event name="Valve"/></or></define-gate>
    <define-gate name="NoFoam"><or><basic-event name="Power"/><basic-event name="Pump"/></or></define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="LeaksPerYear"><float value="0.02"/></define-parameter>
    <define-basic-event name="Power"><float value="0.1"/></define-basic-event>
    <define-basic-event name="Valve"><float value="0.2"/></define-basic-event>
    <define-basic-event name="Pump"><float value="0.3"/></define-basic-event>
  </model-data>
</opsa-mef>
