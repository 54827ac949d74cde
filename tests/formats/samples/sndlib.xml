<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Ash"><coordinates><x>1.5</x><y>2.0</y></coordinates></node>
   <node id="Birch"><coordinates><x>3.0</x><y>4.0</y></coordinates></node>
   <node id="Cedar"><coordinates><x>5.0</x><y>1.0</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1">
    <source>Ash</source><target>Birch</target><setupCost>10.0</setupCost>
    <additionalModules>
     <addModule><capacity>155.0</capacity><cost>40.0</cost></addModule>
     <addModule><capacity>622.0</capacity><cost>90.0</cost></addModule>
    </additionalModules>
   </link>
   <link id="L2">
    <source>Birch</source><target>Cedar</target><setupCost>20.0</setupCost>
    <additionalModules><addModule><capacity>155.0</capacity><cost>50.0</cost></addModule></additionalModules>
   </link>
   <link id="L3">
    <source>Cedar</source><target>Ash</target><setupCost>30.0</setupCost>
    <preInstalledModule><capacity>40.0</capacity><cost>0.0</cost></preInstalledModule>
   </link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Ash</source><target>Cedar</target><demandValue>195.0</demandValue></demand>
 </demands>
</network>
